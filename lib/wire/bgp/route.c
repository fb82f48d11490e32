/* Between an UPDATE and the route that the VPLS engine takes and gives. */
#include "wire/bgp/bgp.h"

#include "base/sized.h"

int pwire_bgp_update_get_route(const pwire_bgp_update *update, pwire_vpls_route *route)
{
    pwire_bgp_update from;
    const int error = PWIRE_IMPORT(&from, update);
    if (error)
        return error;
    const pwire_vpls_route to = {
        .next_hop = from.next_hop,
        .layer2 = from.layer2,
        .targets = from.communities,
        .as_path = from.as_path,
        .local_preference = from.local_preference,
        .med = from.med,
        .router_id = from.originator_id,
        .cluster_count = (uint16_t)(from.cluster_list.length / 4),
        .origin = from.origin,
        .zero_preference = from.local_preference == 0,
        .external = from.external,
    };
    return PWIRE_EXPORT(route, &to);
}

int pwire_bgp_update_set_route(pwire_bgp_update *update, const pwire_vpls_route *route)
{
    pwire_bgp_update to;
    pwire_vpls_route from;
    int error = PWIRE_IMPORT(&to, update);
    if (!error)
        error = PWIRE_IMPORT(&from, route);
    if (error)
        return error;
    to.next_hop = from.next_hop;
    to.origin = from.origin;
    to.has_med = from.med != 0;
    to.med = from.med;
    to.local_preference = pwire_route_preference(&from);
    to.as_path = from.as_path;
    to.communities = from.targets;
    to.layer2 = from.layer2;
    return PWIRE_EXPORT(update, &to);
}
