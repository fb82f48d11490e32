/* The record of one FEC: how it is named, found and freed. */
#include "signal/ldp/engine.h"

#include "base/hash.h"

/* Records with one name differ in type, and share a hash so that a mismatch can be told. */
#define MAX_NAMESAKES 4

/* PW IDs come in runs. Each run of 64 is hashed as one, and lands in adjacent buckets. */
#define RUN_BITS 6

/* A FEC as we would send it in a Mapping, without its type. */
typedef struct fec_name {
    uint32_t pw_id;
    pwire_bytes octets;
} fec_name;

/* The octets lie in the engine's scratch space. */
static fec_name name_of(const pwire_ldp_peer *peer, const pwire_ldp_fec *fec, ldp_side side)
{
    if (fec->kind == PWIRE_FEC_PWID)
        return (fec_name){.pw_id = fec->pw_id};
    pwire_writer out = {.data = peer->engine->fec, .capacity = UINT8_MAX};
    pwire_attachment_id_write(&out, fec->agi);
    pwire_attachment_id_write(&out, side == LDP_OURS ? fec->saii : fec->taii);
    pwire_attachment_id_write(&out, side == LDP_OURS ? fec->taii : fec->saii);
    return (fec_name){.octets = pwire_written(&out)};
}

static fec_name name_of_record(const pwire_ldp_pw *pw)
{
    return (fec_name){pw->pw_id, {pw->name, pw->name_length}};
}

static uint32_t hash_of(const pwire_ldp_peer *peer, fec_name name)
{
    const uint64_t seed = peer->engine->config.seed;
    if (name.octets.length > 0)
        return pwire_hash(seed, name.octets.data, name.octets.length);
    return pwire_hash_number(seed, name.pw_id >> RUN_BITS) + name.pw_id % (1u << RUN_BITS);
}

/* The first record with this name, from `entry` on. */
static pwire_ldp_pw *first_named(pwire_entry *entry, fec_name name)
{
    for (; entry; entry = pwire_table_find_next(entry)) {
        pwire_ldp_pw *pw = PWIRE_OWNER(entry, pwire_ldp_pw, entry);
        if (pw->pw_id == name.pw_id && pwire_bytes_equal(name_of_record(pw).octets, name.octets))
            return pw;
    }
    return NULL;
}

/* The C bit and the group play no part: peers are careless with both outside a Mapping. */
pwire_ldp_pw *pwire_ldp_find(const pwire_ldp_peer *peer, const pwire_ldp_fec *fec, ldp_side side)
{
    const fec_name name = name_of(peer, fec, side);
    pwire_ldp_pw *pw = first_named(pwire_table_find(&peer->pw_table, hash_of(peer, name)), name);
    while (pw && pw->type != fec->pw_type)
        pw = first_named(pwire_table_find_next(&pw->entry), name);
    return pw;
}

static uint32_t unconfigured_count(const pwire_ldp_peer *peer)
{
    return peer->pw_table.count - peer->configured;
}

/*
 * The records that differ from `pw` in type alone, one after another. Start with NULL. They matter
 * only where one of the two is not configured, so with no such record there is no need to look.
 */
pwire_ldp_pw *pwire_ldp_next_namesake(const pwire_ldp_pw *pw, const pwire_ldp_pw *previous)
{
    if (unconfigured_count(pw->peer) == 0)
        return NULL;
    pwire_ldp_pw *found =
        first_named(previous ? pwire_table_find_next(&previous->entry)
                             : pwire_table_find(&pw->peer->pw_table, pw->entry.hash),
                    name_of_record(pw));
    return found == pw ? first_named(pwire_table_find_next(&pw->entry), name_of_record(pw)) : found;
}

void pwire_ldp_touch_namesakes(const pwire_ldp_pw *pw)
{
    for (pwire_ldp_pw *other = NULL; (other = pwire_ldp_next_namesake(pw, other));)
        pwire_ldp_touch(other);
}

static bool may_retain(const pwire_ldp_peer *peer, fec_name name, uint32_t hash)
{
    unsigned namesakes = 0;
    for (pwire_ldp_pw *pw = first_named(pwire_table_find(&peer->pw_table, hash), name); pw;
         pw = first_named(pwire_table_find_next(&pw->entry), name))
        namesakes += !pw->configured;
    return namesakes < MAX_NAMESAKES &&
           unconfigured_count(peer) < peer->engine->config.max_retained;
}

/* Makes a record that knows nothing yet. One for the peer's side counts against the limits. */
int pwire_ldp_create(pwire_ldp_peer *peer, const pwire_ldp_fec *fec, ldp_side side,
                     pwire_ldp_pw **pw)
{
    const pwire_allocator *allocator = &peer->engine->allocator;
    const fec_name name = name_of(peer, fec, side);
    const uint32_t hash = hash_of(peer, name);
    if (side == LDP_THEIRS && !may_retain(peer, name, hash))
        return PWIRE_E_LIMIT;

    pwire_ldp_pw *made = pwire_allocate(allocator, sizeof *made + name.octets.length);
    if (!made)
        return PWIRE_E_NO_MEMORY;
    made->peer = peer;
    made->type = fec->pw_type;
    made->pw_id = name.pw_id;
    made->name_length = (uint8_t)name.octets.length;
    pwire_bytes_copy(made->name, name.octets);
    pwire_table_insert(&peer->pw_table, allocator, &made->entry, hash);
    pwire_list_append(&peer->pws, &made->in_peer);
    *pw = made;
    return 0;
}

/* RFC 8077 6.2.3: every message about a label has the FEC of its Mapping, less the parameters. */
void pwire_ldp_describe(const pwire_ldp_pw *pw, ldp_side side, pwire_ldp_fec *fec)
{
    *fec = (pwire_ldp_fec){
        .kind = ldp_kind_of(pw),
        .pw_type = pw->type,
        .pw_id = pw->pw_id,
        .control_word = side == LDP_OURS ? pw->local.control_word : pw->remote.control_word,
        .group_id = side == LDP_OURS ? pw->local.group_id : pw->remote.group_id,
    };
    if (fec->kind == PWIRE_FEC_PWID)
        return;
    pwire_reader in = pwire_reader_of(name_of_record(pw).octets);
    fec->agi = pwire_attachment_id_read(&in);
    *(side == LDP_OURS ? &fec->saii : &fec->taii) = pwire_attachment_id_read(&in);
    *(side == LDP_OURS ? &fec->taii : &fec->saii) = pwire_attachment_id_read(&in);
}

void pwire_ldp_forget_session(pwire_ldp_pw *pw)
{
    pwire_ldp_engine *engine = ldp_engine_of(pw);
    pwire_ldp_forget_request(pw);
    pwire_ldp_free_withdrawn(pw);
    pwire_labels_give(&engine->labels, pw->local.label, 1, engine->now);
    pwire_timer_stop(&engine->timers, &pw->timer);
    pwire_ldp_parameters_store(pw, LDP_THEIRS, (pwire_bytes){NULL, 0});
    pw->local = (ldp_local){0};
    pw->remote = (ldp_remote){0};
    pw->negotiation = (ldp_negotiation){0};
}

void pwire_ldp_destroy(pwire_ldp_pw *pw)
{
    const pwire_allocator *allocator = &ldp_engine_of(pw)->allocator;
    pwire_ldp_forget_session(pw);
    pwire_ldp_parameters_store(pw, LDP_OURS, (pwire_bytes){NULL, 0});
    pwire_unlink(&pw->in_work);
    pwire_unlink(&pw->in_peer);
    pwire_table_remove(&pw->peer->pw_table, allocator, &pw->entry);
    pwire_release(allocator, pw, sizeof *pw + pw->name_length);
}

void pwire_ldp_destroy_if_idle(pwire_ldp_pw *pw)
{
    if (pw->configured || pw->local.label || pw->local.withdrawn[0] || pw->local.requested ||
        pw->remote.label || pw->negotiation.asking != LDP_NOT_ASKING)
        return;
    /* A C=0 that we caused may still be on its way, and must not be taken for the peer's wish. */
    const bool worth_remembering = (pw->negotiation.swayed_peer && pw->negotiation.lost_track) ||
                                   (pw->request && pw->request->overdue);
    if (!worth_remembering || unconfigured_count(pw->peer) > ldp_engine_of(pw)->config.max_retained)
        pwire_ldp_destroy(pw);
}
