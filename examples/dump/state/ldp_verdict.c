/* Says of each LDP pseudowire that it is up, or why not. */
#include <inttypes.h>
#include <stdlib.h>

#include "dump/state/ldp_pws.h"

#define FAULTS 0x1fu  /* RFC 6870 8: no other bit of PW Status is one */
#define STANDBY 0x20u /* but this one stops forwarding too */

static address_text router_of(const pseudowire *pw, size_t which)
{
    return text_of_address(&pw->key.session.routers[which]);
}

/* Prints why one side's label is of no use, if that is so. */
static bool print_lack(FILE *file, const pseudowire *pw, size_t which, enum side_state state)
{
    const side *own = &pw->sides[which];
    if (own->state != state)
        return false;
    const address_text owner = router_of(pw, which);
    if (state == SILENT)
        fprintf(file, "down: one side silent: no mapping from %s", owner.text);
    else
        fprintf(file, "down: the label of %s was %s in frame %" PRIu64, owner.text,
                state == RELEASED ? "released" : "withdrawn", own->frame);
    if (own->status)
        fprintf(file, " (%s)", pwire_ldp_status_name(own->status));
    return true;
}

static bool reports_down(const side *own)
{
    return own->has_status && (own->pw_status & (FAULTS | STANDBY));
}

static void print_status(FILE *file, const pseudowire *pw, size_t which, const char *before)
{
    static const char *const names[] = {"not-forwarding",    "circuit-receive", "circuit-send",
                                        "tunnel-receive",    "tunnel-send",     "standby",
                                        "request-switchover"};
    const uint32_t status = pw->sides[which].pw_status;
    if (!reports_down(&pw->sides[which]))
        return;
    fprintf(file, "%s %s reports 0x%" PRIx32, before, router_of(pw, which).text, status);
    for (size_t bit = 0; bit < COUNT_OF(names); bit++)
        if (status >> bit & 1)
            fprintf(file, " %s", names[bit]);
}

/* RFC 8077 6.4 asks it of the types that carry packets. */
static bool needs_mtu(uint16_t type)
{
    return (type >= PWIRE_PW_FRAME_RELAY_MARTINI && type <= PWIRE_PW_PPP &&
            type != PWIRE_PW_ATM_TRANSPARENT) ||
           type == PWIRE_PW_IP || type == PWIRE_PW_ATM_AAL5_PDU ||
           type == PWIRE_PW_FRAME_RELAY_PORT || type == PWIRE_PW_FRAME_RELAY;
}

/* Prints how the two MTUs disagree, if they do. */
static bool print_mtus(FILE *file, const pseudowire *pw)
{
    const uint16_t a = pw->sides[0].offered.mtu, b = pw->sides[1].offered.mtu;
    if (a == b || (!(a && b) && !needs_mtu(pw->sides[0].pw_type)))
        return false;
    if (a && b)
        fprintf(file, "down: MTU mismatch: %u and %u", a, b);
    else
        fprintf(file, "down: MTU absent from the mapping of %s; %s has %u",
                router_of(pw, b == 0).text, router_of(pw, a == 0).text, a ? a : b);
    return true;
}

static void print_up(FILE *file, const pseudowire *pw)
{
    const side *a = &pw->sides[0], *b = &pw->sides[1];
    fprintf(file, "up: %s, labels %" PRIu32 " and %" PRIu32 ", %s control word",
            pwire_pw_type_name(a->pw_type), a->label, b->label, a->control_word ? "with" : "no");
    if (!a->offered.mtu && needs_mtu(a->pw_type))
        fputs("; MTU absent at both ends", file);
    for (size_t i = 0; i < 2; i++)
        if (!pw->sides[i].has_status && pw->sides[i].pw_status)
            fprintf(file,
                    "; status 0x%" PRIx32 " from %s is ignored, as its first mapping had none",
                    pw->sides[i].pw_status, router_of(pw, i).text);
}

/* A mismatch comes first, since a label is often withdrawn or released because of it. */
static void print_verdict(FILE *file, const pseudowire *pw)
{
    const side *a = &pw->sides[0], *b = &pw->sides[1];
    if (print_lack(file, pw, 0, SILENT) || print_lack(file, pw, 1, SILENT))
        return;
    if (a->pw_type != b->pw_type) {
        fprintf(file, "down: type mismatch: %s (%u) and %s (%u)", pwire_pw_type_name(a->pw_type),
                a->pw_type, pwire_pw_type_name(b->pw_type), b->pw_type);
        return;
    }
    if (print_mtus(file, pw))
        return;
    if (a->control_word != b->control_word) {
        fprintf(file, "down: C-bit mismatch: %d and %d", a->control_word, b->control_word);
        return;
    }
    for (enum side_state state = WITHDRAWN; state <= RELEASED; state++)
        if (print_lack(file, pw, 0, state) || print_lack(file, pw, 1, state))
            return;
    if (!reports_down(a) && !reports_down(b)) {
        print_up(file, pw);
        return;
    }
    fputs("down: status:", file);
    print_status(file, pw, 0, "");
    print_status(file, pw, 1, reports_down(a) ? "," : "");
}

static void print_pw(const dump *d, pseudowire pw, vsi_index vsis)
{
    FILE *file = d->out.file;
    fprintf(file, "pw %s between %s and %s: ", pw.name, router_of(&pw, 0).text,
            router_of(&pw, 1).text);
    const ending ends[] = {session_end(d, &pw.key.session, pw.sides[0].mapped_event),
                           session_end(d, &pw.key.session, pw.sides[1].mapped_event)};
    if (ends[0].cause && ends[1].cause)
        fprintf(file, "down: the session ended in frame %" PRIu64 "; until then ", ends[0].frame);
    else if (ends[0].cause || ends[1].cause)
        pw.sides[ends[1].cause != NULL] = (side){.state = SILENT};
    print_verdict(file, &pw);
    print_discovery(file, vsis, &pw.vsis);
    fputc('\n', file);
}

static int by_appearance(const void *a, const void *b)
{
    const pseudowire *first = *(void *const *)a, *second = *(void *const *)b;
    return compare_numbers(first->order, second->order);
}

void print_ldp_pws(dump *d)
{
    void **sorted = table_sorted(&d->ldp_pws, by_appearance);
    const vsi_index vsis = index_vsis(d);
    for (size_t i = 0; i < d->ldp_pws.count; i++)
        print_pw(d, *(const pseudowire *)sorted[i], vsis);
    print_unsignalled_vsis(d->out.file, vsis);
    free(sorted);
}
