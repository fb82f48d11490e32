#include "support/test.h"

#include <ctype.h>
#include <stdio.h>

#define TIMEOUT_SECONDS 300 /* catches a hang, and decides nothing else */

static SRunner *runner;

/* A zeroed block that stays reachable until the process ends, and so is not reported as a leak. */
static uint8_t *lasting_block(size_t length)
{
    static void **blocks;
    static size_t count;
    void **grown = realloc(blocks, (count + 1) * sizeof *blocks);
    REQUIRE(grown);
    blocks = grown;
    blocks[count] = calloc(length ? length : 1, 1);
    REQUIRE(blocks[count]);
    return blocks[count++];
}

void test_register(const char *file, const TTest *test, int runs)
{
    static const char *current_file;
    static TCase *current_case;
    if (!runner)
        runner = srunner_create(NULL);
    if (!current_file || strcmp(file, current_file) != 0) {
        const char *start = strstr(file, "unit/") + strlen("unit/");
        const size_t length = strlen(start) - strlen(".c");
        Suite *suite = suite_create(memcpy(lasting_block(length + 1), start, length));
        current_file = file;
        current_case = tcase_create("all");
        tcase_set_timeout(current_case, TIMEOUT_SECONDS);
        suite_add_tcase(suite, current_case);
        srunner_add_suite(runner, suite);
    }
    tcase_add_loop_test(current_case, test, 0, runs);
}

void test_fail(const char *file, int line, const char *what)
{
    ck_abort_msg("%s:%d: %s", file, line, what);
    abort();
}

void test_differ(const char *file, int line, const char *what, long long actual, long long expected)
{
    ck_abort_msg("%s:%d: %s is %lld (%#llx), not %lld (%#llx)", file, line, what, actual, actual,
                 expected, expected);
    abort();
}

static const char *to_hex(char *text, size_t capacity, pwire_bytes bytes)
{
    text[0] = '\0';
    for (size_t i = 0; i < bytes.length && 2 * i + 3 <= capacity; i++)
        snprintf(text + 2 * i, 3, "%02x", bytes.data[i]);
    return text;
}

void test_same_bytes(const char *file, int line, pwire_bytes actual, pwire_bytes expected)
{
    if (actual.length == expected.length &&
        (actual.length == 0 || memcmp(actual.data, expected.data, actual.length) == 0))
        return;
    char got[600];
    char wanted[600];
    ck_abort_msg("%s:%d:\n  got      %s\n  expected %s", file, line,
                 to_hex(got, sizeof got, actual), to_hex(wanted, sizeof wanted, expected));
}

pwire_bytes hex(const char *digits)
{
    size_t count = 0;
    for (const char *at = digits; *at; at++) {
        REQUIRE(isxdigit((unsigned char)*at) || isspace((unsigned char)*at));
        count += isxdigit((unsigned char)*at) != 0;
    }
    REQUIRE(count % 2 == 0);

    uint8_t *octets = lasting_block(count / 2);
    for (size_t i = 0; i < count; digits++) {
        if (isspace((unsigned char)*digits))
            continue;
        const char digit[] = {*digits, '\0'};
        octets[i / 2] = (uint8_t)(octets[i / 2] << 4 | strtoul(digit, NULL, 16));
        i++;
    }
    return (pwire_bytes){octets, count / 2};
}

int main(void)
{
    srunner_run_all(runner, CK_ENV);
    return srunner_ntests_run(runner) > 0 && srunner_ntests_failed(runner) == 0 ? 0 : 1;
}
