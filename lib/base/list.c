#include "base/list.h"

void pwire_link_before(pwire_link *place, pwire_link *link)
{
    link->next = place;
    link->previous = place->previous;
    link->previous->next = link;
    place->previous = link;
}

void pwire_list_append(pwire_list *list, pwire_link *link)
{
    pwire_link_before(&list->head, link);
}

void pwire_list_append_once(pwire_list *list, pwire_link *link)
{
    if (!pwire_linked(link))
        pwire_list_append(list, link);
}

void pwire_list_move(pwire_list *list, pwire_link *link)
{
    pwire_unlink(link);
    pwire_list_append(list, link);
}

void pwire_list_move_all(pwire_list *to, pwire_list *from)
{
    if (pwire_list_empty(from))
        return;
    from->head.next->previous = to->head.previous;
    to->head.previous->next = from->head.next;
    to->head.previous = from->head.previous;
    to->head.previous->next = &to->head;
    pwire_list_init(from);
}
