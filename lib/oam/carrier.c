#include "oam/carrier.h"

#include "base/timer.h"

/* A link that has failed by itself keeps its carrier, or we could not see it come back. */
void pwire_carrier_follow(pwire_carrier *carrier, bool service_works, bool link_works,
                          pwire_time now)
{
    if (!service_works) {
        if (carrier->state != CARRIER_ON || link_works || !carrier->return_ms)
            carrier->state = CARRIER_OFF;
        return;
    }
    if (carrier->state == CARRIER_OFF) {
        carrier->state = CARRIER_RETURNING;
        carrier->back_at = pwire_after(now, carrier->return_ms);
    }
    if (carrier_deadline(carrier) <= now)
        carrier->state = CARRIER_ON;
}
