/* The redundant sets that "backup-for" options imply. */
#include <inttypes.h>
#include <string.h>

#include "pe/config/reader.h"

#define DEFAULT_REVERT_S 5

static bool inherit_option(reader *r, pw_statement *pw, const option *o)
{
    const statement *primary = &pw->primary->head;
    if (!option_given(&pw->head, o))
        memcpy((char *)pw + o->offset, (const char *)primary + o->offset, o->type->size);
    else if (o->flags & OF_SERVICE && !option_is_same(&pw->head, primary, o))
        return refuse_option(r, &pw->head, o->word, "expected the same as %s has, on line %" PRIu32,
                             primary->key, primary->line);
    return true;
}

bool inherit_from_primary(reader *r, pw_statement *pw)
{
    pw->primary = (pw_statement *)config_find(r->config, "pw %s", pw->primary_name);
    if (!pw->primary || pw->primary->primary_name)
        return refuse(r, pw->head.line, pw->primary_name,
                      "expected the name of a pw that is no backup itself");
    if (!pw->primary->circuit && !pw->primary->vpls)
        return refuse(r, pw->head.line, pw->primary_name, "expected a pw that has ac or vpls");
    const grammar *g = &grammars[PW];
    for (const option *o = g->options; o < g->options + g->option_count; o++)
        if (o->flags & (OF_SERVICE | INHERITED) && !inherit_option(r, pw, o))
            return false;
    return true;
}

/* Any one member may state each. */
static bool take_setting(reader *r, pw_statement *pw, const char *word, uint32_t value,
                         uint32_t *setting)
{
    if (!option_given(&pw->head, option_named(&pw->head, word)))
        return true;
    *setting = value;
    return claim(r, &pw->head, word, "%s of %s", word, pw->primary->head.key);
}

static bool take_settings(reader *r, pw_statement *pw)
{
    redundant_set *set = &pw->primary->set;
    return take_setting(r, pw, "redundancy", pw->mode, &set->mode) &&
           take_setting(r, pw, "revert", pw->revert_s, &set->revert_s);
}

bool attach_backup(reader *r, pw_statement *pw)
{
    pw_statement *primary = pw->primary;
    if (!primary->primary) {
        primary->primary = primary;
        primary->set = (redundant_set){.last = primary, .revert_s = DEFAULT_REVERT_S};
        if (!take_settings(r, primary))
            return false;
    }
    pw->precedence = primary->set.last->precedence + 1;
    if (pw->precedence == PWIRE_REDUNDANCY_MEMBERS)
        return refuse_option(r, &pw->head, "backup-for", "expected at most %u backups for one pw",
                             PWIRE_REDUNDANCY_MEMBERS - 1);
    primary->set.last->next_member = pw;
    primary->set.last = pw;
    pw->circuit = primary->circuit;
    if (pw->circuit && pw->circuit->mtu < pw->mtu)
        pw->circuit->mtu = pw->mtu;
    return take_settings(r, pw);
}
