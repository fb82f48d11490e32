/* The state of a provider edge, and the calls between its files. */
#ifndef PWIRE_PE_PE_H
#define PWIRE_PE_PE_H

#include <pwire/pe.h>

#include "base/clock.h"
#include "base/list.h"
#include "base/memory.h"
#include "base/queue.h"
#include "base/release.h"
#include "base/table.h"
#include "base/timer.h"

#define PE_FLOOD_BURST 16     /* descriptors that are copied at a time */
#define PE_FRAME_OVERHEAD 64u /* more than any layer 2 header and FCS, which an MTU leaves out */
#define PE_FRAGMENT_MAX 9216  /* the longest fragment that we send */

typedef enum pe_way {
    PE_NO_TUNNEL,
    PE_HOST_TUNNEL, /* from `find_tunnel`. Each pseudowire pushes its labels. */
    PE_LSP          /* by `route`, whose labels are pushed last */
} pe_way;

/* Another PE, for as long as a neighbour or a pseudowire has its address. */
typedef struct pe_remote {
    pwire_entry entry;
    pwire_link in_pe;
    pwire_link in_work; /* its tunnel is to be asked for */
    pwire_list pws;
    pwire_pe_neighbor *neighbors[PWIRE_PE_STATIC + 1]; /* by protocol */
    pwire_address address;
    pwire_tunnel tunnel; /* what its pseudowires are told */
    struct pe_route *route;
    uint32_t source; /* its number in packets */
    pe_way way;
} pe_remote;

struct pwire_pe_neighbor {
    pwire_link in_pe;
    pwire_link in_work; /* its session is to be restarted */
    pwire_pe *pe;
    pe_remote *remote; /* NULL if it was found on a link */
    void *context;
    pwire_ldp_neighbor *ldp;
    pwire_ldp_peer *ldp_peer;
    struct pwire_prefix_peer *prefix_peer;
    pwire_pe_neighbor *holder; /* of the session, if this is an alias of that one */
    pwire_bgp_neighbor *bgp;
    pwire_vpls_peer *bgp_peer;
    uint64_t routes_refused;
    uint8_t protocol;
    bool found; /* and the host has taken it */
    bool up;
    bool routes_missing;
    bool has_held; /* the session of an alias */
};

/* The context of a bridge port, inside the circuit or the pseudowire that it stands for. */
typedef struct pe_port {
    pwire_link in_stale; /* its addresses are to be withdrawn, and then forgotten */
    pwire_bridge_port *port;
    bool is_pw;
} pe_port;

/* The circuits of a BGP VPLS that share a VE ID. */
typedef struct pe_site {
    pwire_entry entry;
    pwire_link in_vpls;
    pwire_list circuits;
    pwire_pe_vpls *vpls;
    pwire_vpls_site *site;
    uint32_t reason;
    uint32_t circuits_up;
    uint16_t ve_id;
    uint16_t preference;
} pe_site;

struct pwire_pe_circuit {
    pwire_link in_pe;
    pwire_link in_site;
    pwire_pe *pe;
    void *context;
    pwire_list pws;
    pwire_pe_pw *whole; /* takes the frames that no VLAN ID or DLCI claims */
    pwire_table vlans;
    pwire_dlci_table *dlcis;
    pwire_pe_vpls *vpls;
    pe_site *site;
    pe_port port;
    bool up;
};

struct pwire_pe_pw {
    pwire_link in_pe;
    pwire_link in_remote;
    pwire_link in_service; /* of its circuit or its VPLS */
    pwire_link in_work;    /* pe.changed or pe.postponed */
    pwire_entry in_vlans;
    pwire_pe *pe;
    pe_remote *remote;
    pwire_pe_neighbor *neighbor; /* NULL if BGP discovered it */
    pwire_pe_circuit *circuit;
    pwire_pe_vpls *vpls;
    pe_port port;
    void *context;
    pwire_ldp_pw *ldp; /* `own_ldp`, or its copy */
    pwire_ldp_pw *own_ldp;
    const pwire_pe_neighbor *signalled_by; /* the holder that has the copy */
    pwire_vpls_pw *bgp;
    pwire_encap *encap;
    pwire_decap *decap;
    pwire_dataplane_config options;
    pwire_binding binding;
    uint32_t signalled; /* the reason that signalling gives */
    uint32_t reason;    /* the same, unless the tunnel or the data plane has one */
    uint32_t own_status;
    uint32_t local_status;
    uint32_t remote_status;
    uint32_t table_label; /* under which `decap` is in the label table */
    uint16_t remote_ve_id;
    uint8_t unwanted_receive; /* options that signalling adds to those that the host asked for */
    bool spoke;
    bool bound;          /* a half holds a label */
    bool sequence_fault; /* until an update, or a new label from the peer */
};

struct pwire_pe_vpls {
    pwire_link in_pe;
    pwire_link in_work; /* it has MAC addresses to withdraw */
    pwire_timer timer;  /* of the bridge */
    pwire_pe *pe;
    void *context;
    pwire_bridge *bridge;
    pwire_vpls *bgp;
    pwire_list pws;
    pwire_list single_homed_sites;
    pwire_list multihomed_sites;
    pwire_list stale_ports;
    pwire_queue relayed; /* addresses that spokes have withdrawn, for the mesh */
    size_t spokes_up;
    size_t configured_ports;
    bool flush_mesh;
    bool receive_fragments;
    bool incomplete; /* BGP has pseudowires for it that we could not make, or update */
};

/* LSPs and links are reached only through these, so that a host that lacks them links neither. */
typedef struct pe_lsp_calls {
    /* Gives the remote its `way` and `tunnel`, from the host's next hops. */
    void (*follow_route)(pwire_pe *pe, pe_remote *remote);
    void (*drop_route)(pwire_pe *pe, pe_remote *remote);
    bool (*has_lsp)(const pwire_pe *pe, const pwire_address *to);
    void (*send_by_lsp)(pwire_pe *pe, const pe_remote *remote, const pwire_packet *packets,
                        size_t count);
    /* `state` is NULL if the neighbour is about to go. */
    void (*follow_session)(pwire_pe_neighbor *neighbor, const pwire_ldp_neighbor_state *state);
    int (*take_prefixes)(const pwire_pe_neighbor *neighbor, const pwire_ldp_message *message);
    void (*resume_prefixes)(const pwire_pe_neighbor *neighbor);
    pwire_time (*lsp_deadline)(const pwire_pe *pe);
    void (*tick_lsps)(pwire_pe *pe);
    void (*free_lsps)(pwire_pe *pe);
} pe_lsp_calls;

typedef struct pe_link_calls {
    /* Tells the host that it is a found neighbour no longer. */
    void (*end_found)(pwire_pe_neighbor *neighbor);
    /* Has the speaker send it Targeted Hellos. */
    void (*start_targeting)(pwire_pe_neighbor *neighbor);
    /* The two steps by which a configured neighbour becomes a found one. Either may refuse. */
    bool (*stop_targeting)(pwire_pe_neighbor *neighbor);
    bool (*offer_found)(pwire_pe_neighbor *neighbor);
    /* The neighbour whose Hellos come from this address on this interface, or NULL. */
    const pwire_pe_neighbor *(*neighbor_on_link)(const pwire_pe *pe, const void *interface_context,
                                                 const pwire_address *source);
    void (*free_links)(pwire_pe *pe);
} pe_link_calls;

struct pwire_pe {
    pwire_allocator allocator;
    pwire_pe_config config;
    pwire_headers headers;     /* of the host */
    pwire_transport transport; /* the host's */
    pwire_label_pool *pool;
    pwire_label_table *labels;
    pwire_ldp_speaker *ldp_speaker;
    pwire_ldp_engine *ldp_engine;
    pwire_bgp_speaker *bgp_speaker;
    pwire_vpls_engine *vpls_engine;
    const pe_lsp_calls *lsp_calls;
    struct pe_lsps *lsps;
    const pe_link_calls *link_calls;
    struct pe_links *links;
    pwire_address bgp_ipv6_address;
    pwire_table remote_table;
    pwire_table sites;
    pwire_list remotes;
    pwire_list neighbors;
    pwire_list circuits;
    pwire_list pws;
    pwire_list instances;
    pwire_list stale_tunnels;
    pwire_list restarts;
    pwire_list changed;
    pwire_list postponed;
    pwire_list withdrawals;
    pwire_timers bridges;
    pwire_time retry_at;
    pwire_clock clock;
    size_t pw_count;
    size_t pws_up;
    size_t aliases;
    uint32_t last_source;
    uint32_t bgp_sessions;
    bool bgp_rejoined; /* the first of them has just come up */
    bool busy;
    uint8_t *fragment; /* PWIRE_HEADROOM + PE_FRAGMENT_MAX, once a pseudowire may need it */
    uint64_t drops[PWIRE_DROP_SLOTS];
    pwire_packet copies[PE_FLOOD_BURST];
};

/* pe.c */
int pwire_pe_begin(pwire_pe *pe);
int pwire_pe_enter(pwire_pe *pe, pwire_time now);
int pwire_pe_leave(pwire_pe *pe, int result);
void pwire_pe_retry_later(pwire_pe *pe);

/* streams.c */
pwire_transport pwire_pe_speaker_transport(pwire_pe *pe);

/* remote.c */
pe_remote *pwire_pe_find_remote(const pwire_pe *pe, const pwire_address *address);
pe_remote *pwire_pe_open_remote(pwire_pe *pe, const pwire_address *address);
void pwire_pe_close_remote(pwire_pe *pe, pe_remote *remote);
void pwire_pe_tunnel_stale(pwire_pe *pe, pe_remote *remote);
void pwire_pe_refresh_tunnel(pwire_pe *pe, pe_remote *remote);
bool pwire_pe_has_tunnel(void *user, const pwire_address *to);
/* As pwire_pe_tunnels_changed(), inside a call. */
void pwire_pe_review_tunnels(pwire_pe *pe, const pwire_address *to);

/* sender.c */
void pwire_pe_identify_sender(const pwire_pe *pe, const pwire_address *from, pwire_packet *packets,
                              size_t count);

/* fixed_labels.c */
int pwire_pe_claim_label(pwire_pe *pe, uint32_t label);
void pwire_pe_unclaim_label(pwire_pe *pe, uint32_t label);

/* neighbor.c */
pwire_pe_neighbor *pwire_pe_make_neighbor(pwire_pe *pe, uint8_t protocol);
void pwire_pe_destroy_neighbor(pwire_pe_neighbor *neighbor);
void pwire_pe_restart_later(pwire_pe_neighbor *neighbor);
void pwire_pe_restart(const pwire_pe_neighbor *neighbor);
void pwire_pe_report_neighbor(const pwire_pe_neighbor *neighbor);

/* ldp.c */
int pwire_pe_start_ldp(pwire_pe *pe);
int pwire_pe_join_ldp_engine(pwire_pe_neighbor *neighbor);
int pwire_pe_join_ldp(pwire_pe_neighbor *neighbor);
/* The LDP neighbour, configured or found, that the speaker has at this address, or NULL. */
pwire_pe_neighbor *pwire_pe_find_ldp(const pwire_pe *pe, const pwire_address *address);
int pwire_pe_send_message(void *user, void *peer_context, pwire_bytes message, uint32_t *id);

/* alias.c */
void pwire_pe_set_holder(pwire_pe_neighbor *neighbor, pwire_pe_neighbor *holder);
void pwire_pe_follow_holder(pwire_pe_pw *pw);
void pwire_pe_drop_copy(pwire_pe_pw *pw);
void pwire_pe_end_aliases(pwire_pe_neighbor *neighbor);
bool pwire_pe_same_lsr(const pe_remote *a, const pe_remote *b);

/* mac_withdrawal.c */
bool pwire_pe_withdraw_port(pwire_pe_vpls *vpls, pe_port *port); /* false if nobody needs it */
void pwire_pe_withdraw_port_now(pwire_pe_vpls *vpls, pe_port *port);
void pwire_pe_spoke_activated(pwire_pe_pw *spoke);
void pwire_pe_macs_withdrawn(void *user, void *pw_context, pwire_bytes macs);
void pwire_pe_own_macs_withdrawn(void *user, void *pw_context);
void pwire_pe_send_withdrawals(pwire_pe_vpls *vpls);

/* bgp.c */
int pwire_pe_join_bgp(pwire_pe_neighbor *neighbor, const pwire_pe_neighbor_config *config);
void pwire_pe_tick_bgp(pwire_pe *pe);

/* circuit.c */
void pwire_pe_destroy_circuit(pwire_pe_circuit *circuit);
pwire_pe_circuit_state pwire_pe_circuit_state_of(const pwire_pe_circuit *circuit);
int pwire_pe_attach(pwire_pe_pw *pw, pwire_pe_circuit *circuit);
void pwire_pe_detach(pwire_pe_pw *pw);
pwire_pe_pw *pwire_pe_find_vlan(const pwire_pe_circuit *circuit, uint16_t vlan);
bool pwire_pe_same_place(const pwire_pe_pw *pw, const pwire_dataplane_config *options);

/* site.c */
int pwire_pe_join_vpls(pwire_pe_circuit *circuit, const pwire_pe_circuit_config *config);
void pwire_pe_leave_vpls(pwire_pe_circuit *circuit);
void pwire_pe_vpls_circuit_changed(pwire_pe_circuit *circuit);
void pwire_pe_count_spoke(const pwire_pe_pw *pw, bool up);
void pwire_pe_site_changed(void *user, const pwire_vpls_site_state *state);

/* pw.c */
int pwire_pe_create_pw(pwire_pe *pe, pe_remote *remote, const pwire_binding *binding,
                       const pwire_dataplane_config *options, pwire_pe_pw **pw);
void pwire_pe_destroy_pw(pwire_pe_pw *pw);
pwire_dataplane_config pwire_pe_own_options(pwire_pe_pw *pw, const pwire_dataplane_config *options);
uint32_t pwire_pe_own_status(const pwire_pe_pw *pw);
void pwire_pe_set_tunnel(pwire_pe_pw *pw);
int pwire_pe_enter_label(pwire_pe_pw *pw);
void pwire_pe_touch(pwire_pe_pw *pw);
void pwire_pe_status_changed(pwire_pe_pw *pw);
void pwire_pe_apply(pwire_pe_pw *pw);
void pwire_pe_refresh_pw(pwire_pe_pw *pw);
void pwire_pe_set_reason(pwire_pe_pw *pw, uint32_t reason);

/* configured_pw.c */
void pwire_pe_destroy_configured(pwire_pe_pw *pw);

/* vpls.c */
void pwire_pe_destroy_vpls(pwire_pe_vpls *vpls);
int pwire_pe_add_port(pwire_pe_pw *pw, pwire_pe_vpls *vpls);
void pwire_pe_watch_bridge(pwire_pe_vpls *vpls);

/* discovery.c */
void pwire_pe_discovered(void *user, const pwire_vpls_pw_state *state,
                         const pwire_binding *binding);
void pwire_pe_flush_discovered(void *user, const pwire_vpls_pw_state *state);
void pwire_pe_rediscover(pwire_pe_vpls *vpls);

#endif
