#include "signal/label_source.h"

#include "base/sized.h"

int pwire_label_source_import(pwire_label_source *ours, const pwire_label_source *theirs)
{
    const int error = PWIRE_IMPORT(ours, theirs);
    if (error)
        return error;
    return ours->allocate && ours->release ? 0 : PWIRE_E_INVALID;
}

uint32_t pwire_labels_take(const pwire_label_source *source, uint32_t count,
                           const pwire_clock *clock)
{
    const pwire_time now = pwire_clock_to_host(clock, clock->now);
    uint32_t first = 0;
    if (source->allocate(source->user, count, now, &first) != 0)
        return 0;
    if (first >= PWIRE_LABEL_MIN && first <= PWIRE_LABEL_MAX &&
        count <= PWIRE_LABEL_MAX - first + 1)
        return first;
    source->release(source->user, first, count, now);
    return 0;
}

void pwire_labels_give(const pwire_label_source *source, uint32_t first, uint32_t count,
                       const pwire_clock *clock)
{
    if (first != 0)
        source->release(source->user, first, count, pwire_clock_to_host(clock, clock->now));
}
