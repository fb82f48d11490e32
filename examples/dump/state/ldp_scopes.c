#include "dump/state/ldp_pws.h"

typedef struct scope_key {
    session_key session;
    uint32_t owner;
    uint32_t fec_kind; /* 0 for the whole session */
    uint32_t group_id;
} scope_key;

/* It goes with its last member, so the limit on pseudowires bounds these too. */
typedef struct scope {
    record head;
    scope_key key;
    pseudowire *first;
} scope;

void ldp_scopes_init(dump *d, uint64_t seed)
{
    d->ldp_scopes = table_of(sizeof(scope), sizeof(scope_key), SIZE_MAX, seed);
}

void enter_scopes(dump *d, pseudowire *pw, size_t owner)
{
    const scope_key keys[SCOPE_KINDS] = {
        [OF_SESSION] = {pw->key.session, (uint32_t)owner, 0, 0},
        [OF_GROUP] = {pw->key.session, (uint32_t)owner, pw->key.kind, pw->sides[owner].group_id}};
    for (size_t kind = 0; kind < SCOPE_KINDS; kind++) {
        scope *s = table_use(&d->ldp_scopes, &keys[kind]);
        pw->memberships[owner][kind] = (membership){s, NULL, s->first};
        if (s->first)
            s->first->memberships[owner][kind].previous = pw;
        s->first = pw;
    }
}

void leave_scopes(dump *d, pseudowire *pw, size_t owner)
{
    for (size_t kind = 0; kind < SCOPE_KINDS; kind++) {
        const membership m = pw->memberships[owner][kind];
        if (!m.scope)
            continue;
        *(m.previous ? &m.previous->memberships[owner][kind].next : &m.scope->first) = m.next;
        if (m.next)
            m.next->memberships[owner][kind].previous = m.previous;
        if (!m.scope->first)
            table_remove(&d->ldp_scopes, m.scope);
        pw->memberships[owner][kind] = (membership){0};
    }
}

pseudowire *first_of_group(const dump *d, size_t owner, uint8_t fec_kind, uint32_t group_id)
{
    const scope_key key = {this_session(d, LDP_PORT), (uint32_t)owner, fec_kind, group_id};
    const scope *s = table_find(&d->ldp_scopes, &key);
    return s ? s->first : NULL;
}

pseudowire *first_of_session(const dump *d, size_t owner)
{
    return first_of_group(d, owner, 0, 0);
}
