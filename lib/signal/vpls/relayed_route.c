/* What a border router keeps of a route, to pass it on (RFC 4761 3.4.2, RFC 4271 5, RFC 1997). */
#include "signal/vpls/engine.h"

#define NO_EXPORT 0xffffff01u
#define NO_ADVERTISE 0xffffff02u
#define NO_EXPORT_SUBCONFED 0xffffff03u

size_t pwire_vpls_kept_size(const pwire_vpls_route *theirs)
{
    return theirs->targets.length + pwire_as_path_size(&theirs->as_path) + theirs->tlvs.length +
           theirs->attributes.length;
}

/* We are in no confederation, so NO_EXPORT_SUBCONFED is NO_EXPORT. */
static enum vpls_scope scope_of_communities(pwire_bytes communities)
{
    enum vpls_scope scope = VPLS_ANYWHERE;
    for (pwire_reader list = pwire_reader_of(communities); pwire_read_more(&list);) {
        const uint32_t community = pwire_read32(&list);
        if (community == NO_ADVERTISE)
            return VPLS_NO_ADVERTISE;
        if (community == NO_EXPORT || community == NO_EXPORT_SUBCONFED)
            scope = VPLS_NO_EXPORT;
    }
    return scope;
}

static enum vpls_scope scope_of(pwire_bytes attributes)
{
    for (pwire_bgp_attribute next; pwire_bgp_attribute_decode(&attributes, &next, NULL) == 0;)
        if (next.type == PWIRE_ATTRIBUTE_COMMUNITIES)
            return scope_of_communities(next.value);
    return VPLS_ANYWHERE;
}

/* The route has pwire_vpls_kept_size() octets behind its tags. */
void pwire_vpls_keep(vpls_route *route, const pwire_vpls_route *theirs)
{
    pwire_writer out = {.data = (uint8_t *)&route->tags[route->tag_count],
                        .capacity = pwire_vpls_kept_size(theirs)};
    pwire_write_bytes(&out, theirs->targets);
    pwire_as_path_encode(&out, &theirs->as_path);
    pwire_write_bytes(&out, theirs->tlvs);
    pwire_write_bytes(&out, theirs->attributes);
    route->kept[VPLS_KEPT_COMMUNITIES] = (uint16_t)theirs->targets.length;
    route->kept[VPLS_KEPT_AS_PATH] = (uint16_t)pwire_as_path_size(&theirs->as_path);
    route->kept[VPLS_KEPT_TLVS] = (uint16_t)theirs->tlvs.length;
    route->kept[VPLS_KEPT_ATTRIBUTES] = (uint16_t)theirs->attributes.length;
    route->scope = (uint8_t)scope_of(theirs->attributes);
}

/* LOCAL_PREF tells routers that know neither a site's preference nor flag D which route to take. */
void pwire_vpls_route_export(const vpls_route *route, pwire_vpls_route *out)
{
    pwire_bytes *const parts[VPLS_KEPT_PARTS] = {&out->targets, &out->as_path.segments, &out->tlvs,
                                                 &out->attributes};
    const uint8_t *kept = (const uint8_t *)&route->tags[route->tag_count];
    for (size_t part = 0, at = 0; part < VPLS_KEPT_PARTS; at += route->kept[part++])
        *parts[part] = (pwire_bytes){&kept[at], route->kept[part]};
    out->layer2 = route->layer2;
    out->local_preference = pwire_vpls_route_is_down(route) ? 0 : route->rank.preference;
    out->zero_preference = out->local_preference == 0;
    out->origin = route->rank.origin;
}
