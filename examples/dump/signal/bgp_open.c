#include "dump/signal/bgp_open.h"

#include "dump/signal/bgp_update.h"
#include "dump/state/sessions.h"

enum capability_code {
    EXTENDED_MESSAGE = 6,
    GRACEFUL_RESTART = 64,
    ADD_PATH = 69
};

capability_list capabilities_of(const pwire_bgp_open *open)
{
    return (capability_list){open->parameters, open->extended_parameters, {0}};
}

bool take_capability(capability_list *list, pwire_bgp_option *capability)
{
    while (pwire_bgp_option_decode(&list->capabilities, capability, NULL) != 0) {
        if (pwire_bgp_option_decode(&list->parameters, capability, NULL) != 0 &&
            pwire_bgp_extended_option_decode(&list->extended_parameters, capability, NULL) != 0)
            return false;
        list->capabilities = capability->value;
    }
    return true;
}

/* RFC 7911 4. One unknown mode voids the capability. */
static void read_add_path(bgp_offer *offer, pwire_bytes tuples)
{
    enum {
        RECEIVE = 1,
        SEND = 2
    };
    bgp_offer read = *offer;
    while (tuples.length > 0) {
        const uint16_t afi = take16(&tuples);
        const uint8_t safi = take8(&tuples), mode = take8(&tuples);
        if (mode == 0 || mode > (RECEIVE | SEND))
            return;
        const unsigned form = is_vpls_family(afi, safi)                   ? FORM_VPLS_PATH_IDS
                              : afi == PWIRE_IPV4 && safi == SAFI_UNICAST ? FORM_IPV4_PATH_IDS
                                                                          : 0;
        read.sends |= mode & SEND ? form : 0;
        read.receives |= mode & RECEIVE ? form : 0;
    }
    *offer = read;
}

/* RFC 4724 3: only the families that it lists are kept. */
static bool keeps_vpls_routes(pwire_bytes value)
{
    for (take16(&value); value.length > 0; take8(&value)) {
        const uint16_t afi = take16(&value);
        if (is_vpls_family(afi, take8(&value)))
            return true;
    }
    return false;
}

void track_bgp_open(dump *d, stream *s, const pwire_bgp_open *open)
{
    s->bgp = (bgp_offer){open->as, open->capabilities & PWIRE_BGP_CAN_FOUR_OCTET_AS,
                         .short_only = s->bgp.short_only};
    bool extended = false, graceful = false;
    capability_list list = capabilities_of(open);
    for (pwire_bgp_option each; take_capability(&list, &each);) {
        extended |= each.type == EXTENDED_MESSAGE;
        graceful |= each.type == GRACEFUL_RESTART && keeps_vpls_routes(each.value);
        if (each.type == ADD_PATH)
            read_add_path(&s->bgp, each.value);
    }
    note_graceful_restart(d, BGP_PORT, graceful);
    stream *reverse = stream_reverse(d, &s->key);
    if (reverse)
        reverse->bgp.short_only = !extended;
}

bool agreed_form(const dump *d, const stream *s, unsigned *form)
{
    const stream *reverse = stream_reverse(d, &s->key);
    if (!s->bgp.as || !reverse || !reverse->bgp.as)
        return false;
    *form = (s->bgp.sends & reverse->bgp.receives) |
            (s->bgp.as != reverse->bgp.as ? FORM_EXTERNAL : 0u) |
            (s->bgp.four_octet_as && reverse->bgp.four_octet_as ? 0u : FORM_TWO_OCTET_AS);
    return true;
}
