/* A circular, doubly linked, intrusive list. A zeroed link is in no list. */
#ifndef PWIRE_BASE_LIST_H
#define PWIRE_BASE_LIST_H

#include <stdbool.h>

#include "base/libc.h"

typedef struct pwire_link {
    struct pwire_link *next;
    struct pwire_link *previous;
} pwire_link;

typedef struct pwire_list {
    pwire_link head;
} pwire_list;

inline void pwire_list_init(pwire_list *list)
{
    list->head.next = list->head.previous = &list->head;
}

inline bool pwire_list_empty(const pwire_list *list)
{
    return list->head.next == &list->head;
}

inline bool pwire_linked(const pwire_link *link)
{
    return link->next != NULL;
}

/* The link after `link`, or NULL at the end. */
inline pwire_link *pwire_list_next(const pwire_list *list, const pwire_link *link)
{
    return link->next == &list->head ? NULL : link->next;
}

inline pwire_link *pwire_list_first(const pwire_list *list)
{
    return pwire_list_next(list, &list->head);
}

/* Takes a link out of its list, if it is in one. */
inline void pwire_unlink(pwire_link *link)
{
    if (!pwire_linked(link))
        return;
    link->previous->next = link->next;
    link->next->previous = link->previous;
    link->next = link->previous = NULL;
}

/* For these two, `link` must be in no list. */
void pwire_link_before(pwire_link *place, pwire_link *link);
void pwire_list_append(pwire_list *list, pwire_link *link);

/* Appends a link, unless it is in a list already. */
void pwire_list_append_once(pwire_list *list, pwire_link *link);

/* Appends a link, after taking it out of any list that it is in. */
void pwire_list_move(pwire_list *list, pwire_link *link);

/* Appends every link of `from`, in order. */
void pwire_list_move_all(pwire_list *to, pwire_list *from);

/* Takes out the first link and returns it, or NULL. */
inline pwire_link *pwire_list_pop(pwire_list *list)
{
    pwire_link *first = pwire_list_first(list);
    if (first) {
        list->head.next = first->next;
        first->next->previous = &list->head;
        first->next = first->previous = NULL;
    }
    return first;
}

#define PWIRE_LIST_EACH(link, list) \
    for (pwire_link * (link) = pwire_list_first(list); (link); (link) = pwire_list_next(list, link))

/* The body may unlink and free the current element. */
#define PWIRE_LIST_EACH_SAFE(link, list)                             \
    for (pwire_link * (link) = pwire_list_first(list), *link##_next; \
         (link) && (link##_next = pwire_list_next(list, link), true); (link) = link##_next)

#endif
