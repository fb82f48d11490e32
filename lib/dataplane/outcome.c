#include "dataplane/outcome.h"

#include "base/libc.h"
#include "base/sized.h"

int pwire_settle(pwire_tally *tally, pwire_packet *packet, pwire_outcome outcome)
{
    const uint8_t verdict = pwire_verdict_of(outcome);
    const uint8_t reason = (uint8_t)(outcome >> 8);
    packet->verdict = verdict;
    packet->reason = reason;
    if (outcome == PWIRE_PUNTED(PWIRE_PUNT_CHANNEL)) {
        tally->channel++;
        return verdict;
    }
    packet->channel = 0;
    if (verdict == PWIRE_DROP)
        tally->drops[reason - 1]++;
    else if (verdict == PWIRE_TO_HOST)
        tally->to_host++;
    return verdict;
}

int pwire_tally_export(const pwire_tally *tally, pwire_dataplane_counters *counters)
{
    pwire_dataplane_counters ours = {
        .frames = tally->frames,
        .octets = tally->octets,
        .channel = tally->channel,
        .to_host = tally->to_host,
        .fragments = tally->fragments,
        .incomplete = tally->incomplete,
        .lost = tally->lost,
        .resynchronisations = tally->resynchronisations,
        .ignored_fragments = tally->ignored_fragments,
    };
    memcpy(&ours.drops[1], tally->drops, sizeof tally->drops);
    ours.drops[PWIRE_DROP_NOT_AGREED] = tally->not_agreed;
    return PWIRE_EXPORT(counters, &ours);
}
