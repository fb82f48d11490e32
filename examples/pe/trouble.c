#include "pe/trouble.h"

#include <inttypes.h>
#include <string.h>

#include "pe/text.h"

#define MESSAGE_MAX 4096 /* in both LDP and BGP */

typedef struct hex_text {
    char text[(size_t)2 * MESSAGE_MAX + sizeof "..."];
} hex_text;

static const char *hex(pwire_bytes octets, hex_text *out)
{
    const size_t shown = octets.length < MESSAGE_MAX ? octets.length : MESSAGE_MAX;
    for (size_t i = 0; i < shown; i++)
        snprintf(&out->text[2 * i], sizeof "ff", "%02x", octets.data[i]);
    snprintf(&out->text[2 * shown], sizeof "...", "%s", shown < octets.length ? "..." : "");
    return out->text;
}

/* RFC 7606 6 asks for the whole message. */
void trouble_bad_update(trouble *t, object *neighbor, uint8_t outcome, const pwire_fault *fault,
                        pwire_bytes message, pwire_time now)
{
    hex_text octets;
    neighbor->bad_messages++;
    if (journal_has_room(&t->journal, now))
        log_line("%s: bad UPDATE (%s at octet %zu), %s: %s", neighbor->statement->key,
                 pwire_bgp_status_name(fault->status), fault->offset,
                 pwire_bgp_outcome_name(outcome), hex(message, &octets));
}

void trouble_bad_message(trouble *t, object *neighbor, uint32_t status, pwire_bytes message,
                         pwire_time now)
{
    hex_text octets;
    neighbor->bad_messages++;
    if (journal_has_room(&t->journal, now))
        log_line("%s: bad message (%s): %s", neighbor->statement->key,
                 pwire_ldp_status_name(status), hex(message, &octets));
}

void trouble_notification(trouble *t, object *neighbor, const pwire_ldp_message *message,
                          pwire_time now)
{
    hex_text octets;
    neighbor->advisories++;
    if (journal_has_room(&t->journal, now))
        log_line("%s: advisory Notification (%s): %s", neighbor->statement->key,
                 pwire_ldp_status_name(message->status.code), hex(message->octets, &octets));
}

static const char *password_of(const statement *neighbor)
{
    const char *password = ((const neighbor_statement *)neighbor)->password;
    return password ? password : "";
}

void trouble_check_alias(const config *c, const object *neighbor)
{
    const statement *ours = neighbor->statement;
    const statement *other =
        config_find(c, "neighbor %s", address_to_text(&neighbor->alias_of).text);
    if (other && strcmp(password_of(ours), password_of(other)) != 0)
        log_warning("%s and %s are one LSR, but their passwords differ; the session has that of %s",
                    ours->key, other->key, other->key);
}

static void follow_alias(trouble *t, const config *c, const pwire_pe_neighbor_state *state,
                         pwire_time now)
{
    object *neighbor = state->context;
    pwire_ldp_neighbor_state ldp = {.size = sizeof ldp};
    pwire_ldp_neighbor_get_state(state->ldp, &ldp);
    const bool news = !pwire_address_equal(&neighbor->alias_of, &ldp.alias_of);
    neighbor->alias_of = ldp.alias_of;
    if (!news || !ldp.alias_of.family || !journal_has_room(&t->journal, now))
        return;
    log_line("%s is the same LSR as neighbor %s, and shares its session", neighbor->statement->key,
             address_to_text(&ldp.alias_of).text);
    trouble_check_alias(c, neighbor);
}

void trouble_neighbor(trouble *t, const config *c, const pwire_pe_neighbor_state *state,
                      pwire_time now)
{
    object *neighbor = state->context;
    if (state->ldp)
        follow_alias(t, c, state, now);
    const bool news = state->routes_missing && !neighbor->routes_missing;
    neighbor->routes_missing = state->routes_missing;
    if (news && journal_has_room(&t->journal, now))
        log_warning("%s: max-routes or another limit has refused a route; we will ask again when "
                    "there is room",
                    neighbor->statement->key);
}

/* A block is tried again and again, so the count is told only each time that it has doubled. */
void trouble_tick(trouble *t, const edge *e, pwire_time now)
{
    journal_tick(&t->journal, now);
    if (!e->has_bgp)
        return;
    pwire_pe_counters counters = {.size = sizeof counters};
    pwire_pe_get_counters(e->pe, &counters);
    if (counters.blocks_refused <= 2 * t->blocks_refused)
        return;
    t->blocks_refused = counters.blocks_refused;
    log_warning("no labels for a VPLS block (refusals so far: %" PRIu64 "); widen \"labels\", or "
                "lower block-size",
                counters.blocks_refused);
}
