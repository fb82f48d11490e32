/*
 * The inside of the VPLS engine.
 *
 * A peer's route becomes a candidate in some choices: one for its VE ID in each instance that
 * imports it, which is a pseudowire, and on a border router one for its NLRI, which is a relay.
 * The host's calls only change this graph and put what they touch on an agenda. The tick reviews
 * each item against the graph as it then stands, so the order of events does not change the result.
 */
#ifndef PWIRE_SIGNAL_VPLS_ENGINE_H
#define PWIRE_SIGNAL_VPLS_ENGINE_H

#include <pwire/vpls_engine.h>

#include "base/address.h"
#include "base/hash.h"
#include "base/list.h"
#include "base/memory.h"
#include "base/release.h"
#include "base/sized.h"
#include "base/table.h"
#include "signal/label_source.h"
#include "wire/bgp/bgp.h"

typedef struct vpls_agenda {
    pwire_list due;
    pwire_list stalled; /* for want of memory or labels, until the engine's next retry */
} vpls_agenda;

/* The routes and the instances that have one route target. */
typedef struct vpls_target {
    pwire_entry entry;
    pwire_route_target value;
    pwire_list routes;
    pwire_list instances;
} vpls_target;

/* A place in one of those two lists. */
typedef struct vpls_tag {
    pwire_link link;
    vpls_target *target;
    void *owner;
} vpls_tag;

/* What path selection looks at, in the order that it does. */
typedef struct vpls_rank {
    uint32_t preference;
    uint16_t path_length;
    uint8_t origin;
    uint32_t neighbor_as;
    uint32_t med;
    bool external;
    uint32_t router_id;
    uint16_t cluster_count;
    pwire_address next_hop;
} vpls_rank;

typedef struct vpls_route {
    pwire_entry entry;
    pwire_link of_peer;
    pwire_vpls_peer *peer;
    pwire_list candidacies;
    pwire_vpls_nlri nlri;
    pwire_layer2_info layer2;
    vpls_rank rank;
    uint16_t tag_count;
    uint16_t communities_length; /* these two are kept only for relaying */
    uint16_t path_size;
    vpls_tag tags[]; /* then the communities, then the AS path */
} vpls_route;

/* Routes of which one is to be picked. */
typedef struct vpls_choice {
    pwire_entry entry;
    pwire_link agenda;
    pwire_list candidates;
    uint32_t count;
    pwire_vpls *vpls; /* NULL for a relay */
} vpls_choice;

typedef struct vpls_candidate {
    pwire_link of_choice;
    pwire_link of_route;
    vpls_choice *choice;
    vpls_route *route;
} vpls_candidate;

/* A route of ours. */
typedef struct vpls_advert {
    pwire_link of_engine; /* linked while it is announced */
    pwire_link agenda;
    pwire_list deliveries;
    pwire_vpls_nlri nlri;
    pwire_vpls_site *site;     /* whose block it is, or ... */
    const vpls_route *relayed; /* ... what it passes on */
} vpls_advert;

/* A "remote VE set" (RFC 4761 3.2.2), for which every announced site has a block. */
typedef struct vpls_range {
    pwire_entry entry;
    pwire_link of_vpls;
    pwire_vpls *vpls;
    pwire_list blocks;
    uint32_t users; /* pseudowires and sites whose VE ID is in it */
    uint16_t offset;
    uint16_t size;
} vpls_range;

/* What the host is told of a pseudowire. */
typedef struct vpls_pw_report {
    void *site_context;
    uint32_t local_label;
    uint32_t remote_label;
    pwire_address next_hop;
    uint16_t local_ve_id;
    uint16_t mtu;
    uint8_t send;
    uint8_t receive;
    uint8_t reason;
} vpls_pw_report;

struct pwire_vpls_pw {
    vpls_choice choice;
    pwire_link of_vpls; /* linked from its first report on */
    vpls_range *range;
    const vpls_route *block; /* that gave it its remote label, until that is withdrawn */
    void *context;
    vpls_pw_report report;
    uint16_t ve_id;
};

struct pwire_vpls_site {
    pwire_link of_vpls;
    pwire_vpls *vpls;
    pwire_vpls_site_config config;
    vpls_range *home; /* around its own VE ID, so that it has a block before it knows anyone */
    uint32_t block_count;
    pwire_address winner;
    uint8_t reason;
    bool has_history;    /* before this review, other PEs may have learnt or counted its frames */
    bool behind_primary; /* they may have its addresses on their pseudowire to another site */
    bool reported;
    bool circuit_down;
    bool removed;
};

/* What an instance's next review has to do, beyond its elections. These are bits. */
enum vpls_chore {
    VPLS_FIT_BLOCKS = 0x1, /* a site came or went, or a block is missing */
    VPLS_REANNOUNCE = 0x2, /* the attributes of its routes changed */
    VPLS_RENUMBER = 0x4    /* their NLRIs did */
};

struct pwire_vpls {
    pwire_entry entry; /* by RD */
    pwire_link of_engine;
    pwire_link agenda;
    pwire_vpls_engine *engine;
    pwire_vpls_config config; /* `targets` points behind `tags` */
    vpls_tag *tags;
    pwire_list sites;
    pwire_list pws;
    pwire_list ranges;
    pwire_list waiting; /* pseudowires that max_blocks denied a range */
    uint32_t range_count;
    pwire_vpls_site *primary; /* where the pseudowires end */
    uint8_t reason;           /* why there is no such site */
    uint8_t chores;
    bool generated_rd;
};

struct pwire_vpls_peer {
    pwire_link of_engine;
    pwire_vpls_engine *engine;
    pwire_vpls_peer_config config;
    pwire_list routes;
    pwire_list unsent; /* deliveries, oldest first */
    pwire_list sent;
    uint32_t route_count;
    bool up;
    bool blocked;
    bool lacks_table; /* not every advert has been offered to it */
    bool owed_end_of_rib;
};

struct pwire_vpls_engine {
    pwire_allocator allocator;
    pwire_label_source labels;
    pwire_vpls_engine_config config;
    pwire_headers headers; /* of the host */
    pwire_vpls_engine_counters counters;
    pwire_table routes, targets, rds, pws, ranges, relays;
    pwire_list peers, instances, all_relays, adverts;
    vpls_agenda instance_agenda, pw_agenda, relay_agenda, advert_agenda;
    pwire_list removed_instances;
    pwire_list retired_blocks; /* whose labels the host may still have installed */
    pwire_list waiting_relays; /* that max_relayed_labels denied a block */
    pwire_time now;
    pwire_time retry_at;
    uint32_t relayed_labels;
    uint32_t peers_up;
    uint16_t last_rd_number;
    bool due;
    bool busy;
    bool short_of_memory; /* in this tick */
    bool sites_changed;
};

static inline bool pwire_rd_equal(const pwire_rd *a, const pwire_rd *b)
{
    return memcmp(a, b, sizeof *a) == 0;
}

static inline bool pwire_vpls_site_is_wanted(const pwire_vpls_site *site)
{
    return !site->removed && !site->circuit_down;
}

/* What a peer adds to the key of RFC 4761 3.5. */
static inline uint64_t pwire_vpls_extra_key(const pwire_vpls_peer *peer,
                                            const pwire_vpls_nlri *nlri)
{
    return peer->config.whole_nlri_keys ? (uint64_t)nlri->label_base << 32 | nlri->block_size : 0;
}

/* engine.c */
void pwire_vpls_schedule(pwire_vpls_engine *engine, vpls_agenda *agenda, pwire_link *item);
void pwire_vpls_stall(pwire_vpls_engine *engine, vpls_agenda *agenda, pwire_link *item);
void pwire_vpls_stall_all(pwire_vpls_engine *engine, vpls_agenda *agenda, pwire_list *items);
void pwire_vpls_retry_later(pwire_vpls_engine *engine);
void *pwire_vpls_allocate(pwire_vpls_engine *engine, size_t length);
uint32_t pwire_vpls_hash_in(const pwire_vpls *vpls, uint16_t number);
uint32_t pwire_vpls_take_labels(pwire_vpls_engine *engine, uint32_t count);
void pwire_vpls_give_labels(pwire_vpls_engine *engine, uint32_t first, uint32_t count);

/* instance.c */
void pwire_vpls_touch(pwire_vpls *vpls, unsigned chores);
pwire_vpls *pwire_vpls_find_by_rd(const pwire_vpls_engine *engine, const pwire_rd *rd);
void pwire_vpls_review(pwire_vpls *vpls);
void pwire_vpls_destroy(pwire_vpls *vpls);

/* site.c */
pwire_vpls_site *pwire_vpls_find_site(const pwire_vpls *vpls, uint16_t ve_id);
void pwire_vpls_site_report(const pwire_vpls_site *site);
void pwire_vpls_free_removed_sites(pwire_vpls *vpls);

/* multihoming.c */
bool pwire_vpls_elect(pwire_vpls *vpls);
uint8_t pwire_vpls_rivalry(const pwire_vpls *vpls, const vpls_route *rival);

/* path_selection.c */
vpls_rank pwire_vpls_rank_of(const pwire_vpls_route *route);
int pwire_vpls_rank_compare(const vpls_rank *a, const vpls_rank *b);
const vpls_route *pwire_vpls_better(const vpls_route *a, const vpls_route *b);
void pwire_vpls_line_up(vpls_choice *choice, vpls_candidate *candidate);
const vpls_route *pwire_vpls_select(const vpls_choice *choice);

/* routes.c */
bool pwire_vpls_same_key(const pwire_vpls_nlri *a, const pwire_vpls_nlri *b);
uint32_t pwire_vpls_hash_key(uint64_t seed, const pwire_vpls_nlri *nlri);
void pwire_vpls_route_export(const vpls_route *route, pwire_vpls_route *out);
void pwire_vpls_drop_routes(pwire_vpls_peer *peer);

/* discovery.c */
int pwire_vpls_tag_route(vpls_route *route, vpls_tag *tag, const pwire_route_target *value);
int pwire_vpls_tag_instance(pwire_vpls *vpls, vpls_tag *tag, const pwire_route_target *value);
void pwire_vpls_untag(pwire_vpls_engine *engine, vpls_tag *tags, size_t count);
int pwire_vpls_import_route(vpls_route *route, const vpls_route *replaced);
int pwire_vpls_import_tagged(pwire_vpls *vpls, const vpls_tag *tags, size_t count);
void pwire_vpls_forget_route(vpls_route *route);
void pwire_vpls_forget_tagged(pwire_vpls *vpls, const vpls_tag *tags, size_t count);

/* label_blocks.c */
bool pwire_vpls_block_is_valid(const pwire_vpls_nlri *nlri);
uint8_t pwire_vpls_join_range(pwire_vpls_pw *pw);
void pwire_vpls_leave_range(vpls_range **user);
uint32_t pwire_vpls_local_label(const pwire_vpls_pw *pw, const pwire_vpls_site *site);
void pwire_vpls_fit_blocks(pwire_vpls *vpls, unsigned chores);
void pwire_vpls_relabel(pwire_vpls_site *site);
void pwire_vpls_free_retired_blocks(pwire_vpls_engine *engine);

/* pseudowire.c */
pwire_vpls_pw *pwire_vpls_find_pw(const pwire_vpls *vpls, uint16_t ve_id);
vpls_choice *pwire_vpls_pw_choice(pwire_vpls *vpls, uint16_t ve_id);
void pwire_vpls_pw_touch(pwire_vpls_pw *pw, const vpls_route *route);
void pwire_vpls_pw_review(pwire_vpls_pw *pw);

/* layer2_info.c */
pwire_layer2_info pwire_vpls_layer2_info(const pwire_vpls_config *config);
uint8_t pwire_vpls_agree(const pwire_vpls_config *config, const pwire_layer2_info *theirs,
                         vpls_pw_report *report);

/* relay.c */
vpls_choice *pwire_vpls_relay_choice(pwire_vpls_engine *engine, const pwire_vpls_nlri *nlri);
void pwire_vpls_relay_touch(pwire_vpls_engine *engine, vpls_choice *choice,
                            const vpls_route *route);
void pwire_vpls_review_relays(pwire_vpls_engine *engine);

/* output.c */
void pwire_vpls_advertise(pwire_vpls_engine *engine, vpls_advert *advert);
void pwire_vpls_retract(pwire_vpls_engine *engine, vpls_advert *advert);
void pwire_vpls_drop_output(pwire_vpls_peer *peer);
void pwire_vpls_send(pwire_vpls_engine *engine);

#endif
