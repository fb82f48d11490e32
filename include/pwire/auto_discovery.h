/**
 * @file
 * BGP auto-discovery of the PEs of an LDP VPLS (RFC 6074 3.2), in the VPLS engine. Since 1.1.
 *
 * A VSI is one PE's part of such a VPLS. The engine announces ours to its peers, and reports each
 * remote one that has our VPLS-id and one of our route targets. The host then signals a Generalized
 * PWid pseudowire to it: the AGI is the VPLS-id, the SAII our router ID, and the TAII its `pe_id`,
 * all of type 1.
 */
#ifndef PWIRE_AUTO_DISCOVERY_H
#define PWIRE_AUTO_DISCOVERY_H

#include <pwire/vpls_engine.h>

PWIRE_BEGIN_DECLS

typedef struct pwire_vsi pwire_vsi; /**< One of ours. */

/** A remote VSI. However many routes offer one `pe_id`, it is reported once. */
typedef struct pwire_remote_vsi {
    size_t size;           /**< `sizeof` this structure. */
    void *vsi_context;     /**< Of ours. */
    uint32_t pe_id;        /**< From its NLRI, in host order. */
    pwire_address address; /**< Of its PE: the next hop. If that changes, it is lost and found. */
} pwire_remote_vsi;

/** The callbacks of auto-discovery. Both are required, and get the engine's `user` in its tick. */
typedef struct pwire_auto_discovery_config {
    size_t size; /**< `sizeof` this structure. */
    /** May store a context. Returns 0, or any error to be told again in a second. */
    int (*vsi_found)(void *user, const pwire_remote_vsi *remote, void **context);
    /** The last route of one that was found has gone. */
    void (*vsi_lost)(void *user, void *context);
} pwire_auto_discovery_config;

/**
 * Has the engine keep auto-discovery routes from now on, within its limits on routes. Peers that
 * are up are asked for theirs again, through `request_refresh`, if it has ignored any.
 * @return 0, ::PWIRE_E_INVALID, ::PWIRE_E_NO_MEMORY, or ::PWIRE_E_EXISTS the second time.
 */
PWIRE_API int pwire_vpls_engine_enable_discovery(pwire_vpls_engine *engine,
                                                 const pwire_auto_discovery_config *config);

/** Settings of a VSI. */
typedef struct pwire_vsi_config {
    size_t size;                       /**< `sizeof` this structure. */
    void *context;                     /**< The host's. */
    const pwire_route_target *targets; /**< Put on our route; a route needs any one of them. */
    size_t target_count;               /**< 1 to 64. */
    pwire_vpls_id vpls_id;             /**< Required. */
    pwire_rd rd;                       /**< Default: the VPLS-id, as an RD. */
} pwire_vsi_config;

/**
 * Adds a VSI, which is announced at the next tick and finds the routes that came before it.
 * @return 0, ::PWIRE_E_INVALID, ::PWIRE_E_NO_MEMORY, ::PWIRE_E_EXISTS if another has its VPLS-id or
 * RD, or ::PWIRE_E_STATE if discovery is not enabled.
 */
PWIRE_API int pwire_vsi_add(pwire_vpls_engine *engine, const pwire_vsi_config *config,
                            pwire_vsi **vsi);

/**
 * Replaces its context and targets. The rest must stay.
 * @return 0, ::PWIRE_E_INVALID or ::PWIRE_E_NO_MEMORY.
 */
PWIRE_API int pwire_vsi_update(pwire_vsi *vsi, const pwire_vsi_config *config);

/** Removes it, with no report of what it had found. The next tick withdraws its route. */
PWIRE_API int pwire_vsi_remove(pwire_vsi *vsi);

PWIRE_END_DECLS
#endif
