/**
 * @file
 * Where a CR-LDP Label Request goes next (RFC 3212 4.8.1, RFC 3480 4).
 *
 * The engine of crldp_engine.h uses this, and a host with its own CR-LDP may call it alone. It
 * keeps no state and allocates nothing. Links are named by their local identifiers, and 0 stands
 * for a numbered link.
 */
#ifndef PWIRE_CRLDP_ROUTE_H
#define PWIRE_CRLDP_ROUTE_H

#include <pwire/crldp.h>

PWIRE_BEGIN_DECLS

/** An unnumbered link, as one of its ends sees it. */
typedef struct pwire_crldp_link_info {
    size_t size;        /**< `sizeof` this structure. */
    uint32_t neighbor;  /**< The router ID at the other end. */
    uint32_t local_id;  /**< Our identifier for the link. */
    uint32_t remote_id; /**< The neighbour's. */
    bool send_only;     /**< It is a forwarding adjacency that begins here. */
    bool receive_only;  /**< It is one that ends here. */
} pwire_crldp_link_info;

/** A question for the host's routing. */
typedef struct pwire_crldp_query {
    size_t size;                     /**< `sizeof` this structure. */
    const pwire_crldp_hop *toward;   /**< Where to. Prefer a neighbour that is part of it. */
    const pwire_crldp_hop *within;   /**< The hop that we are part of, or NULL. Prefer it next. */
    const pwire_crldp_tlvs *request; /**< The constraints, such as the resource class. */
} pwire_crldp_query;

/**
 * Tells whether a router, ourselves or a neighbour, is part of a hop. It is asked about what a
 * router ID does not settle: other addresses, and autonomous systems.
 */
typedef bool pwire_crldp_contains_fn(void *user, const pwire_crldp_hop *hop, uint32_t router_id);

/**
 * Stores the neighbour on the way to a hop and the link to it, or returns false. It is asked when
 * the route does not name the link. An answer that a strict hop forbids is not followed.
 */
typedef bool pwire_crldp_route_fn(void *user, const pwire_crldp_query *query, uint32_t *neighbor,
                                  uint32_t *link);

/** What a router knows of the network. */
typedef struct pwire_crldp_topology {
    size_t size;        /**< `sizeof` this structure. */
    uint32_t router_id; /**< Our own. */
    void *user;         /**< Passed to each callback. */
    /**
     * Fills in one of our unnumbered links, or returns false. For an unnumbered hop it is the link
     * with that end, ours or the neighbour's. For an LSP hop it is the forwarding adjacency which
     * that LSP makes from here. For another hop it is any link to a neighbour that is part of it.
     */
    bool (*find_link)(void *user, const pwire_crldp_hop *hop, pwire_crldp_link_info *link);
    pwire_crldp_contains_fn *contains; /**< Optional. */
    pwire_crldp_route_fn *route;       /**< Optional. */
} pwire_crldp_topology;

/** What to do with a Label Request. */
typedef struct pwire_crldp_selection {
    size_t size;         /**< `sizeof` this structure. */
    uint32_t status;     /**< 0, or the ::pwire_ldp_status_code to refuse it with. */
    uint32_t in_link;    /**< The link that its IF_ID names. */
    uint32_t downstream; /**< The router to pass it to, or 0 if the route ends here. */
    uint32_t out_link;   /**< The link to that router, to be named in an IF_ID unless it is 0. */
} pwire_crldp_selection;

/**
 * Matches a Request to the link that it is for, and selects its next hop.
 * @param topology What we know.
 * @param upstream The router that sent it, or 0 at the head end, whose route need not begin with
 * itself.
 * @param request Its TLVs.
 * @param selection Receives the result. A refusal is a result, and not an error.
 * @param route Receives the route to pass on, at most 4 octets longer than the one received.
 * @return 0, ::PWIRE_E_INVALID or ::PWIRE_E_NO_ROOM.
 */
PWIRE_API int pwire_crldp_select_next_hop(const pwire_crldp_topology *topology, uint32_t upstream,
                                          const pwire_crldp_tlvs *request,
                                          pwire_crldp_selection *selection, pwire_writer *route);

PWIRE_END_DECLS
#endif
