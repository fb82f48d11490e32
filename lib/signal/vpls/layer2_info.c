/* RFC 4761 3.2.4 and RFC 8395 3: what we say in Layer2 Info, and what we make of a PE's. */
#include "signal/vpls/engine.h"

static uint8_t flag_if(bool condition, unsigned flag)
{
    return condition ? (uint8_t)flag : 0;
}

pwire_layer2_info pwire_vpls_layer2_info(const pwire_vpls_config *config)
{
    return (pwire_layer2_info){
        .encapsulation = PWIRE_LAYER2_VPLS,
        .flags = flag_if(!config->avoid_control_word, PWIRE_LAYER2_CONTROL_WORD) |
                 flag_if(config->sequencing, PWIRE_LAYER2_SEQUENCING) |
                 flag_if(config->send_flow_label, PWIRE_LAYER2_FLOW_SEND) |
                 flag_if(config->receive_flow_label, PWIRE_LAYER2_FLOW_RECEIVE),
        .mtu = config->mtu,
    };
}

/* The options of one direction, from the flags of its two ends. */
static uint8_t options(uint8_t sender, uint8_t receiver, bool per_direction)
{
    const unsigned agreed = per_direction ? receiver : receiver & sender;
    const bool control_word = agreed & PWIRE_LAYER2_CONTROL_WORD;
    const bool sequencing = control_word && (agreed & PWIRE_LAYER2_SEQUENCING);
    const bool flow = (sender & PWIRE_LAYER2_FLOW_SEND) && (receiver & PWIRE_LAYER2_FLOW_RECEIVE);
    return flag_if(control_word, PWIRE_CONTROL_WORD) | flag_if(sequencing, PWIRE_SEQUENCING) |
           flag_if(flow, PWIRE_FLOW_LABEL);
}

/* Sets the options of both directions. Returns PWIRE_UP, or why the two ends do not match. */
uint8_t pwire_vpls_agree(const pwire_vpls_config *config, const pwire_layer2_info *theirs,
                         vpls_pw_report *report)
{
    const pwire_layer2_info ours = pwire_vpls_layer2_info(config);
    report->send = options(ours.flags, theirs->flags, config->per_direction);
    report->receive = options(theirs->flags, ours.flags, config->per_direction);
    if (theirs->encapsulation != ours.encapsulation && !config->ignore_type)
        return PWIRE_DOWN_TYPE_MISMATCH;
    if (theirs->mtu != 0 && theirs->mtu != ours.mtu && !config->ignore_mtu)
        return PWIRE_DOWN_MTU_MISMATCH;
    return PWIRE_UP;
}
