/* Structures of another age than the library's: older and shorter, or newer and longer. */
#include "base/sized.h"

#include <pwire/bridge.h>

#include "base/memory.h"
#include "support/test.h"

typedef struct older {
    size_t size;
    size_t first;
} older;

typedef struct present {
    size_t size;
    size_t first, second;
} present;

typedef struct newer {
    size_t size;
    size_t first, second, third;
} newer;

TEST(older_structure_gets_zeros_for_the_rest)
{
    present ours = {9, 9, 9};
    const older theirs = {sizeof theirs, 1};
    REQUIRE_OK(PWIRE_IMPORT(&ours, &theirs));
    REQUIRE(ours.size == sizeof ours && ours.first == 1 && ours.second == 0);
    REQUIRE_OK(PWIRE_IMPORT_OPTIONAL(&ours, NULL));
    REQUIRE(ours.size == sizeof ours && ours.first == 0);
}

TEST(newer_structure_passes_unless_it_uses_what_we_lack)
{
    present ours;
    newer theirs = {sizeof theirs, 1, 2, 0};
    REQUIRE_OK(PWIRE_IMPORT_OPTIONAL(&ours, &theirs));
    REQUIRE(ours.size == sizeof ours && ours.first == 1 && ours.second == 2);
    theirs = (newer){sizeof theirs, 4, 5, 6};
    REQUIRE_EQ(PWIRE_IMPORT(&ours, &theirs), PWIRE_E_UNSUPPORTED);
    REQUIRE_EQ(ours.first, 1);
}

TEST(export_fills_just_the_callers_size)
{
    const present ours = {sizeof ours, 1, 2};
    newer theirs = {sizeof(older), 9, 9, 9};
    REQUIRE_OK(PWIRE_EXPORT(&theirs, &ours));
    REQUIRE(theirs.size == sizeof(older) && theirs.first == 1 && theirs.second == 9);
    theirs.size = sizeof theirs;
    REQUIRE_OK(PWIRE_EXPORT(&theirs, &ours));
    REQUIRE(theirs.size == sizeof theirs && theirs.second == 2 && theirs.third == 9);
}

TEST(size_that_was_never_set_is_invalid)
{
    const size_t sizes[] = {0, sizeof(size_t) - 1, sizeof(void *), 4097, SIZE_MAX};
    present ours = {sizeof ours, 1, 2};
    for (size_t i = 0; i < COUNT(sizes); i++) {
        present theirs = {sizes[i], 9, 9};
        REQUIRE_EQ(PWIRE_IMPORT(&ours, &theirs), PWIRE_E_INVALID);
        REQUIRE_EQ(PWIRE_EXPORT(&theirs, &ours), PWIRE_E_INVALID);
        REQUIRE(ours.first == 1 && theirs.first == 9);
    }
    REQUIRE_EQ(PWIRE_IMPORT(&ours, NULL), PWIRE_E_INVALID);
    REQUIRE_EQ(PWIRE_EXPORT(NULL, &ours), PWIRE_E_INVALID);
}

TEST(public_calls_take_older_shorter_structures)
{
    /* As built against a header that ended sooner: what lies beyond is not the library's. */
    const pwire_bridge_config config = {.size = offsetof(pwire_bridge_config, max_addresses),
                                        .max_addresses = UINT32_MAX};
    test_heap heap;
    pwire_bridge *bridge = NULL;
    REQUIRE_OK(pwire_bridge_new(test_heap_init(&heap), &config, &bridge));
    pwire_bridge_state state = {.size = offsetof(pwire_bridge_state, room), .ports = 7, .room = 7};
    REQUIRE_OK(pwire_bridge_get_state(bridge, &state));
    REQUIRE(state.ports == 0 && state.room == 7);
    state.size = sizeof state;
    REQUIRE_OK(pwire_bridge_get_state(bridge, &state));
    REQUIRE_EQ(state.room, 4096);
    pwire_bridge_free(bridge);
}

TEST(allocator_must_be_complete)
{
    pwire_allocator ours;
    pwire_allocator theirs = *pwire_libc_allocator();
    REQUIRE_OK(pwire_allocator_import(&ours, &theirs));
    theirs.size = offsetof(pwire_allocator, release);
    REQUIRE_EQ(pwire_allocator_import(&ours, &theirs), PWIRE_E_INVALID);
    theirs.size = offsetof(pwire_allocator, allocate);
    REQUIRE_EQ(pwire_allocator_import(&ours, &theirs), PWIRE_E_INVALID);
}
