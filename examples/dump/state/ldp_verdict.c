/* Says of each LDP pseudowire that it is up, or why not. */
#include <inttypes.h>
#include <stdlib.h>

#include "dump/state/ldp_pws.h"

/* Prints why one side's label is of no use, if that is so. */
static bool print_lack(FILE *file, const pseudowire *pw, size_t which, enum side_state state)
{
    const side *own = &pw->sides[which];
    if (own->state != state)
        return false;
    const address_text owner = text_of_address(&pw->key.session.routers[which]);
    if (state == SILENT)
        fprintf(file, "down: one side silent: no mapping from %s", owner.text);
    else
        fprintf(file, "down: the label of %s was %s in frame %" PRIu64, owner.text,
                state == RELEASED ? "released" : "withdrawn", own->frame);
    if (own->status)
        fprintf(file, " (%s)", pwire_ldp_status_name(own->status));
    return true;
}

static void print_fault(FILE *file, const pseudowire *pw, size_t which, const char *before)
{
    static const char *const faults[] = {"not-forwarding", "circuit-receive", "circuit-send",
                                         "tunnel-receive", "tunnel-send"};
    const uint32_t status = pw->sides[which].pw_status;
    if (status == 0)
        return;
    fprintf(file, "%s %s reports 0x%" PRIx32, before,
            text_of_address(&pw->key.session.routers[which]).text, status);
    for (size_t bit = 0; bit < COUNT_OF(faults); bit++)
        if (status >> bit & 1)
            fprintf(file, " %s", faults[bit]);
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
    if (a->mtu != b->mtu) {
        fprintf(file, "down: MTU mismatch: %u and %u", a->mtu, b->mtu);
        return;
    }
    if (a->control_word != b->control_word) {
        fprintf(file, "down: C-bit mismatch: %d and %d", a->control_word, b->control_word);
        return;
    }
    for (enum side_state state = WITHDRAWN; state <= RELEASED; state++)
        if (print_lack(file, pw, 0, state) || print_lack(file, pw, 1, state))
            return;
    if (a->pw_status || b->pw_status) {
        fputs("down: status:", file);
        print_fault(file, pw, 0, "");
        print_fault(file, pw, 1, a->pw_status ? "," : "");
        return;
    }
    fprintf(file, "up: %s, labels %" PRIu32 " and %" PRIu32 ", %s control word",
            pwire_pw_type_name(a->pw_type), a->label, b->label, a->control_word ? "with" : "no");
}

static void print_pw(const dump *d, pseudowire pw)
{
    FILE *file = d->out.file;
    fprintf(file, "pw %s between %s and %s: ", pw.name,
            text_of_address(&pw.key.session.routers[0]).text,
            text_of_address(&pw.key.session.routers[1]).text);
    const session *s = table_find(&d->ldp_sessions, &pw.key.session);
    const uint64_t ended = s ? s->ended_event : 0;
    if (pw.sides[0].mapped_event < ended && pw.sides[1].mapped_event < ended) {
        fprintf(file, "down: the session ended in frame %" PRIu64 "; until then ", s->ended_frame);
    } else {
        for (size_t i = 0; i < 2; i++)
            if (pw.sides[i].mapped_event < ended)
                pw.sides[i] = (side){.state = SILENT};
    }
    print_verdict(file, &pw);
    fputc('\n', file);
}

static int by_appearance(const void *a, const void *b)
{
    const pseudowire *first = *(void *const *)a, *second = *(void *const *)b;
    return (first->order > second->order) - (first->order < second->order);
}

void print_ldp_pws(dump *d)
{
    void **sorted = table_sorted(&d->ldp_pws, by_appearance);
    for (size_t i = 0; i < d->ldp_pws.count; i++)
        print_pw(d, *(const pseudowire *)sorted[i]);
    free(sorted);
}
