/*
 * As much of Check as the unit tests use, for targets that have no build of it. Like Check it runs
 * each test in a process of its own, and honours CK_RUN_SUITE.
 */
#ifndef CHECK_STAND_IN_H
#define CHECK_STAND_IN_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

typedef struct TTest {
    const char *name;
    void (*body)(int);
} TTest;

#define START_TEST(name)                                     \
    static void name##_function(int _i);                     \
    static const TTest name[1] = {{#name, name##_function}}; \
    static void name##_function(int _i __attribute__((unused)))
#define END_TEST

#define ck_abort_msg(...) (fprintf(stderr, __VA_ARGS__), fputc('\n', stderr), _exit(1))
#define ck_assert_msg(condition, ...) ((condition) ? (void)0 : ck_abort_msg(__VA_ARGS__))
#define ck_assert(condition) ck_assert_msg(condition, "%s:%d: %s", __FILE__, __LINE__, #condition)
#define ck_assert_int_eq(a, b) ck_assert((intmax_t)(a) == (intmax_t)(b))
#define ck_assert_uint_eq(a, b) ck_assert((uintmax_t)(a) == (uintmax_t)(b))
#define ck_assert_str_eq(a, b) ck_assert(strcmp(a, b) == 0)
#define ck_assert_mem_eq(a, b, length) ck_assert(memcmp(a, b, length) == 0)

/* A suite, its one case and each of its tests are all links of a chain. */
typedef struct ck_link {
    struct ck_link *next;
    struct ck_link *child;
    const char *name;
    const TTest *test;
    unsigned timeout_s;
    int first, end;
    int run, failed;
} ck_link, SRunner, Suite, TCase;

enum {
    CK_ENV
};

static inline ck_link *ck_link_new(const char *name)
{
    ck_link *link = calloc(1, sizeof *link);
    ck_assert(link);
    link->name = name;
    return link;
}

static inline void ck_adopt(ck_link *parent, ck_link *child)
{
    ck_link **end = &parent->child;
    while (*end)
        end = &(*end)->next;
    *end = child;
}

#define srunner_create(no_suite) ck_link_new("all")
#define suite_create ck_link_new
#define tcase_create ck_link_new
#define srunner_add_suite ck_adopt
#define suite_add_tcase ck_adopt
#define tcase_set_timeout(tcase, seconds) ((tcase)->timeout_s = (seconds))
#define srunner_ntests_run(runner) ((runner)->run)
#define srunner_ntests_failed(runner) ((runner)->failed)

static inline void tcase_add_loop_test(TCase *tcase, const TTest *test, int first, int end)
{
    ck_link *link = ck_link_new(test->name);
    link->test = test;
    link->first = first;
    link->end = end;
    ck_adopt(tcase, link);
}

static inline void ck_run_test(SRunner *runner, const ck_link *link, unsigned timeout_s)
{
    for (int i = link->first; i < link->end; i++) {
        const pid_t child = fork();
        if (child == 0) {
            alarm(timeout_s);
            link->test->body(i);
            exit(0);
        }
        int status = 0;
        ck_assert(child > 0 && waitpid(child, &status, 0) == child);
        runner->run++;
        runner->failed += status != 0;
        if (status != 0)
            fprintf(stderr, "FAILED: %s, run %d, wait status %#x\n", link->name, i, status);
    }
}

static inline void srunner_run_all(SRunner *runner, int verbosity __attribute__((unused)))
{
    const char *only = getenv("CK_RUN_SUITE");
    for (const Suite *suite = runner->child; suite; suite = suite->next)
        if (!only || strcmp(only, suite->name) == 0)
            for (const ck_link *link = suite->child->child; link; link = link->next)
                ck_run_test(runner, link, suite->child->timeout_s);
    printf("Checks: %d, Failures: %d\n", runner->run, runner->failed);
}

#endif
