/*
 * RFC 3212 4.3.2: traffic parameters. IEEE 754 numbers that are not negative have the order of
 * their bit patterns, so they are compared as integers.
 */
#include "signal/crldp/engine.h"

#define INFINITY_BITS 0x7f800000u

static bool rates_valid(const pwire_crldp_traffic *traffic)
{
    return traffic->committed_rate <= traffic->peak_rate && traffic->peak_rate <= INFINITY_BITS;
}

bool pwire_crldp_traffic_valid(const pwire_crldp_tlvs *tlvs)
{
    return !(tlvs->present & PWIRE_CRLDP_HAS_TRAFFIC) || rates_valid(&tlvs->traffic);
}

static uint32_t lowered(uint32_t value, uint32_t wish, bool negotiable)
{
    return negotiable && wish < value ? wish : value;
}

/* Follows the host's wish as far as 4.3.2.1 allows, and never takes PDR below CDR. */
void pwire_crldp_traffic_lower(pwire_crldp_traffic *traffic, const pwire_crldp_traffic *wish)
{
    const uint8_t may = traffic->negotiable;
    traffic->committed_rate = lowered(traffic->committed_rate, wish->committed_rate,
                                      may & PWIRE_NEGOTIABLE_COMMITTED_RATE);
    traffic->peak_rate =
        lowered(traffic->peak_rate, PWIRE_MAX(wish->peak_rate, traffic->committed_rate),
                may & PWIRE_NEGOTIABLE_PEAK_RATE);
    traffic->peak_burst =
        lowered(traffic->peak_burst, wish->peak_burst, may & PWIRE_NEGOTIABLE_PEAK_BURST);
    traffic->committed_burst = lowered(traffic->committed_burst, wish->committed_burst,
                                       may & PWIRE_NEGOTIABLE_COMMITTED_BURST);
    traffic->excess_burst =
        lowered(traffic->excess_burst, wish->excess_burst, may & PWIRE_NEGOTIABLE_EXCESS_BURST);
    traffic->weight =
        (uint8_t)lowered(traffic->weight, wish->weight, may & PWIRE_NEGOTIABLE_WEIGHT);
}
