/**
 * @file
 * Route target constraint (RFC 4684): two BGP speakers tell each other which route targets they
 * want. Here are its codec, and its parts of the speaker and of the VPLS engine. Since 1.1.
 */
#ifndef PWIRE_RT_CONSTRAINT_H
#define PWIRE_RT_CONSTRAINT_H

#include <pwire/bgp_speaker.h>
#include <pwire/vpls_engine.h>

PWIRE_BEGIN_DECLS

/** @name On the wire
 * These return what the functions of bgp.h do.
 * @{ */

#define PWIRE_BGP_AFI_IPV4 1             /**< The address family of memberships. */
#define PWIRE_BGP_SAFI_RT_CONSTRAINT 132 /**< Their subsequent address family. */
#define PWIRE_RT_MEMBERSHIP_BITS 96      /**< The length of one that names a whole target. */

/** A wish for the routes whose targets have a prefix (RFC 4684 4). Bits past that are zero. */
typedef struct pwire_rt_membership {
    uint32_t origin_as;        /**< Where the wish comes from. */
    pwire_route_target target; /**< Its first `length` - 32 bits count. */
    uint8_t length;            /**< 32 to 96, or 0 for every route. */
} pwire_rt_membership;

/** Takes one NLRI off a list. @return 0 or ::PWIRE_E_MALFORMED. */
PWIRE_API int pwire_rt_membership_decode(pwire_bytes *in, pwire_rt_membership *membership,
                                         pwire_fault *fault);

/** Appends one NLRI. */
PWIRE_API int pwire_rt_membership_encode(pwire_writer *out, const pwire_rt_membership *membership);

/**
 * As pwire_bgp_update_decode(), but `announced`, `withdrawn`, `next_hop` and `end_of_rib` are about
 * memberships, for pwire_rt_membership_decode().
 */
PWIRE_API int pwire_rt_update_decode(pwire_bytes *in, pwire_bgp_update *update, pwire_fault *fault);

/** The reverse. */
PWIRE_API int pwire_rt_update_encode(pwire_writer *out, const pwire_bgp_update *update);

/** @} */

/** What is said of a membership. */
enum pwire_membership_news {
    PWIRE_MEMBERSHIP_ANNOUNCED = 0, /**< It holds. */
    PWIRE_MEMBERSHIP_WITHDRAWN = 1, /**< It no longer does. */
    PWIRE_MEMBERSHIPS_COMPLETE = 2  /**< End-of-RIB. The membership is NULL. */
};

/** @name In the speaker
 * @{ */

/** Gets the speaker's `user`, the neighbour's context, and a ::pwire_membership_news. */
typedef void pwire_membership_handler(void *user, void *context, uint32_t news,
                                      const pwire_rt_membership *membership);

/**
 * Offers the capability to a neighbour, before its first connection. A session has it if
 * pwire_bgp_neighbor_state::capabilities has ::PWIRE_BGP_CAN_RT_CONSTRAINT too.
 * @return 0, ::PWIRE_E_INVALID, or ::PWIRE_E_STATE while it has a connection.
 */
PWIRE_API int pwire_bgp_neighbor_offer_constraint(pwire_bgp_neighbor *neighbor,
                                                  pwire_membership_handler *received);

/**
 * Queues a ::pwire_membership_news, as pwire_bgp_neighbor_announce() does a route. Also returns
 * ::PWIRE_E_UNSUPPORTED if the session lacks the capability.
 */
PWIRE_API int pwire_bgp_neighbor_send_membership(pwire_bgp_neighbor *neighbor, uint32_t news,
                                                 const pwire_rt_membership *membership);

/** @}
 * @name In the engine
 * @{ */

/** Settings of the constraint on one session. */
typedef struct pwire_rt_constraint_config {
    size_t size; /**< `sizeof` this structure. */
    /**
     * Required. Gets the engine's `user`, and returns as its `announce` does. What fails is tried
     * again in a second.
     */
    int (*send_membership)(void *user, void *peer_context, uint32_t news,
                           const pwire_rt_membership *membership);
    /** Held from the peer. Past that, or without memory, it gets every route. Default: 100,000. */
    uint32_t max_memberships;
} pwire_rt_constraint_config;

/**
 * Call this after pwire_vpls_peer_up() if the session has the capability. Until it goes down, the
 * peer is told the targets of our instances and VSIs, or with `relay` that we want all. It gets
 * only the routes that it asks for, and their End-of-RIB after its own or a minute.
 * @return 0, ::PWIRE_E_INVALID, ::PWIRE_E_NO_MEMORY, ::PWIRE_E_EXISTS, or ::PWIRE_E_STATE if it is
 * down or the engine has no `as`.
 */
PWIRE_API int pwire_vpls_peer_constrain(pwire_vpls_peer *peer,
                                        const pwire_rt_constraint_config *config);

/**
 * Takes a ::pwire_membership_news from the peer.
 * @return 0, ::PWIRE_E_INVALID, or ::PWIRE_E_STATE if it is not constrained.
 */
PWIRE_API int pwire_vpls_peer_receive_membership(pwire_vpls_peer *peer, uint32_t news,
                                                 const pwire_rt_membership *membership);

/** @} */

PWIRE_END_DECLS
#endif
