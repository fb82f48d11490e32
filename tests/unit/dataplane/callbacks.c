/* The allocator is the data plane's only callback. It may read the object whose memory it takes. */
#include "dataplane/bridge/lan.h"
#include "support/pseudowire.h"

static struct reader {
    pwire_allocator heap;
    const void *object; /* NULL until it is made, and once its own block is back */
    void (*read)(const void *object);
    unsigned reads;
} reader;

/* The test heap fills what it takes back with junk, so a pointer left behind leads astray. */
static void release_and_read(void *user, void *block, size_t length)
{
    if (block == reader.object)
        reader.object = NULL;
    reader.heap.release(user, block, length);
    if (reader.object) {
        reader.read(reader.object);
        reader.reads++;
    }
}

static pwire_allocator reading_allocator(test_heap *heap, void (*read)(const void *))
{
    reader = (struct reader){.heap = *test_heap_init(heap), .read = read};
    pwire_allocator allocator = reader.heap;
    allocator.release = release_and_read;
    return allocator;
}

static void read_bridge(const void *bridge)
{
    pwire_bridge_state state = {.size = sizeof state};
    pwire_bridge_entry entry = {.size = sizeof entry};
    uint32_t walked = 0;
    for (uint64_t cursor = 0; pwire_bridge_walk(bridge, &cursor, &entry) == 0; walked++)
        REQUIRE_OK(pwire_bridge_find(bridge, entry.mac, entry.vlan, &entry));
    REQUIRE_OK(pwire_bridge_get_state(bridge, &state));
    REQUIRE(walked <= state.addresses);
    REQUIRE_EQ(pwire_bridge_find(bridge, hex("020000000000").data, 0, &entry), PWIRE_E_NOT_FOUND);
}

TEST(allocator_may_read_a_bridge_as_it_grows_and_as_it_is_freed)
{
    lan l = {0};
    const pwire_allocator allocator = reading_allocator(&l.heap, read_bridge);
    const pwire_bridge_config config = {.size = sizeof config, .initial_addresses = 8};
    REQUIRE_OK(pwire_bridge_new(&allocator, &config, &l.bridge));
    reader.object = l.bridge;
    for (uint64_t host = 1; host <= 20; host++) {
        lan_add_port(&l, AC1, 0);
        lan_send(&l, AC1, host, BROADCAST);
        lan_wait(&l, 1);
    }
    REQUIRE_OK(pwire_bridge_port_remove(l.ports[AC1]));
    lan_close(&l);
    REQUIRE(reader.reads > 20);
}

#define DLCIS 40

static void read_dlci_table(const void *table)
{
    const pwire_encap *only = NULL;
    for (uint32_t dlci = 1; dlci <= DLCIS; dlci++) {
        const pwire_encap *found = pwire_dlci_table_find(table, dlci);
        REQUIRE(!found || !only || found == only);
        only = found ? found : only;
    }
}

TEST(allocator_may_read_a_dlci_table_as_it_is_freed)
{
    test_heap heap;
    test_pw pw;
    const pwire_allocator allocator = reading_allocator(&heap, read_dlci_table);
    test_open(&pw, (pwire_binding){.type = PWIRE_PW_FRAME_RELAY, .send = CW},
              (pwire_dataplane_config){0});
    pwire_dlci_table *table;
    REQUIRE_OK(pwire_dlci_table_new(&allocator, &table));
    reader.object = table;
    for (uint32_t dlci = 1; dlci <= DLCIS; dlci++)
        REQUIRE_OK(pwire_dlci_table_insert(table, dlci, pw.encap));
    pwire_dlci_table_free(table);
    REQUIRE(reader.reads >= DLCIS && heap.live == 0);
    test_close(&pw);
}
