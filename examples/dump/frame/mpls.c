/* A label stack: down to a pseudowire, or to the IP that signalling, OAM and tunnels come in. */
#include "dump/frame/layers.h"
#include "dump/frame/pw_packet.h"

/* Returns the cause of any damage. */
static const char *take_stack(packet *p, label_stack *stack)
{
    for (stack->depth = 0; stack->depth < MAX_STACK;) {
        pwire_label_entry *entry = &stack->entries[stack->depth++];
        if (pwire_label_entry_decode(&p->rest, entry, NULL))
            return "cut-short";
        if (entry->bottom)
            return NULL;
    }
    return "stack-too-deep";
}

/* RFC 6790 4.1. Returns false if an indicator has no entropy label below it. */
static bool pop_entropy_labels(label_stack *stack)
{
    size_t kept = 0;
    for (size_t i = 0; i < stack->depth; i++) {
        if (stack->entries[i].label != PWIRE_LABEL_ENTROPY_INDICATOR)
            stack->entries[kept++] = stack->entries[i];
        else if (++i == stack->depth)
            return false;
    }
    stack->depth = kept;
    return true;
}

static bool involves(const followed_ip *ip, const pwire_address *router)
{
    return pwire_address_equal(router, &ip->source) ||
           pwire_address_equal(router, &ip->destination);
}

/*
 * BFD and LSP ping are also what VCCV and the customers of an IP pseudowire send, with any
 * addresses. On a label that was signalled, they are plain IP only if they can be neither.
 */
static bool is_plain_oam(const followed_ip *ip, const pw_stack *found)
{
    const label_meaning *pw = &found->meaning;
    if (pw->control_word)
        return !labels_mark_channel(found);
    return !label_markings(found) && pw->pw_type != PWIRE_PW_IP && involves(ip, &pw->owner);
}

/*
 * Labels do not say what they carry, so it takes a whole IP header and a protocol that we follow
 * to count as IP. One router's transport label may have the number of another's pseudowire label:
 * then the packet must be to or from the router that gave it, or lack its control word.
 */
static bool carries_ip(const packet *p, enum label_verdict verdict, const pw_stack *found)
{
    followed_ip ip;
    if (!is_followed_ip(*p, &ip))
        return false;
    if (ip.oam && verdict != LABEL_UNKNOWN)
        return verdict != LABEL_AMBIGUOUS && is_plain_oam(&ip, found);
    return verdict != LABEL_KNOWN || found->meaning.control_word ||
           involves(&ip, &found->meaning.owner);
}

static const layer *pass_to_ip(packet *p, const label_stack *stack)
{
    p->path = path_through(p->path, stack, stack->depth);
    return &ip_layer;
}

static void print_void_label(dump *d, const pw_stack *found)
{
    const label_meaning *meaning = &found->meaning;
    start_line(d, "mpls");
    put_labels(&d->out, found);
    put_address(&d->out, "owner", &meaning->owner);
    put_word(&d->out, "cause", meaning->end.cause);
    put_nonzero(&d->out, "since_frame", meaning->end.frame);
    if (meaning->end.frame == 0) {
        put_number(&d->out, "from_ve_id", meaning->sender_ve_id);
        put_number(&d->out, "to_ve_id", meaning->block.ve_id);
    }
    end_line(&d->out);
}

static const layer *take_mpls(dump *d, packet *p)
{
    pw_stack found;
    const char *damage = take_stack(p, &found.whole);
    if (damage)
        return damaged(d, "mpls", damage);
    found.labels = found.whole;
    if (!pop_entropy_labels(&found.labels))
        return damaged(d, "mpls", "no-entropy-label");
    if (found.labels.depth == 0)
        return &ip_layer;

    const enum label_verdict verdict =
        find_pw_label(d, p, &found.labels, &found.place, &found.meaning);
    const uint32_t label = found.labels.entries[found.place].label;
    if (label == PWIRE_LABEL_IPV4_NULL || label == PWIRE_LABEL_IPV6_NULL ||
        carries_ip(p, verdict, &found))
        return pass_to_ip(p, &found.labels);
    switch (verdict) {
    case LABEL_KNOWN: print_pw_packet(d, p, &found); break;
    case LABEL_VOID: print_void_label(d, &found); break;
    case LABEL_AMBIGUOUS: report_label(d, "mpls", "ambiguous-label", label); break;
    default:
        skip(d, p, label < PWIRE_LABEL_MIN ? SKIPPED_RESERVED_LABEL : SKIPPED_UNSIGNALLED_LABEL,
             label);
    }
    return NULL;
}

const layer mpls_layer = {"mpls", 4, take_mpls};
