#include "base/reader.h"
#include "base/writer.h"
#include "support/test.h"

TEST(reader_takes_fields_in_network_order)
{
    pwire_reader reader = pwire_reader_of(hex("81 8283 84858687 8889 8a8b"));
    REQUIRE_EQ(pwire_read8(&reader), 0x81);
    REQUIRE_EQ(pwire_read16(&reader), 0x8283);
    REQUIRE_EQ(pwire_read32(&reader), 0x84858687);
    uint8_t two[2] = {0};
    pwire_read_into(&reader, two, sizeof two);
    REQUIRE_HEX(((pwire_bytes){two, sizeof two}), "8889");
    REQUIRE(pwire_read_more(&reader) && !pwire_read_done(&reader) && reader.offset == 9);
    REQUIRE_HEX(pwire_read_rest(&reader), "8a8b");
    REQUIRE(!pwire_read_more(&reader) && pwire_read_done(&reader));
}

TEST(reader_stays_failed_and_yields_zeros)
{
    pwire_reader reader = pwire_reader_of(hex("010203"));
    REQUIRE_EQ(pwire_read32(&reader), 0);
    REQUIRE(pwire_read16(&reader) == 0 && pwire_read8(&reader) == 0 && reader.offset == 0);
    uint8_t untouched = 9;
    pwire_read_into(&reader, &untouched, 1);
    REQUIRE(untouched == 9 && !pwire_read_more(&reader) && !pwire_read_done(&reader));

    reader = pwire_reader_of((pwire_bytes){NULL, 0});
    REQUIRE(pwire_read_rest(&reader).length == 0 && pwire_read_done(&reader));
    REQUIRE(pwire_read_bytes(&reader, SIZE_MAX).length == 0 && reader.failed);
}

TEST(child_reader_cannot_leave_its_field)
{
    pwire_reader parent = pwire_reader_of(hex("01 0203 04"));
    pwire_read8(&parent);
    pwire_reader child = pwire_read_child(&parent, 2);
    REQUIRE(pwire_read8(&child) == 2 && child.offset == 2);
    REQUIRE(pwire_read16(&child) == 0 && child.failed && !parent.failed);
    REQUIRE(pwire_read_child(&parent, 2).failed && parent.failed);
}

TEST(fault_is_optional)
{
    pwire_fault fault;
    REQUIRE_EQ(pwire_fail(NULL, PWIRE_E_TRUNCATED, 1, 2), PWIRE_E_TRUNCATED);
    REQUIRE_EQ(pwire_fail(&fault, PWIRE_E_MALFORMED, 3, 4), PWIRE_E_MALFORMED);
    REQUIRE(fault.offset == 3 && fault.status == 4);
}

static int write_item(pwire_writer *writer)
{
    const size_t start = writer->length;
    pwire_write8(writer, 0);
    const size_t opened = pwire_open16(writer);
    pwire_write32(writer, 0x81828384);
    pwire_write_bytes(writer, (pwire_bytes){NULL, 0});
    pwire_write_bytes(writer, hex("8586"));
    pwire_close16(writer, opened);
    pwire_patch8(writer, start, 0xff);
    return pwire_write_finish(writer, start);
}

TEST(writer_keeps_whole_items_only)
{
    for (size_t capacity = 0; capacity <= 18; capacity++) {
        uint8_t buffer[19] = {0};
        pwire_writer writer = {.data = buffer, .capacity = capacity};
        write_item(&writer);
        REQUIRE_EQ(write_item(&writer), capacity == 18 ? 0 : PWIRE_E_NO_ROOM);
        REQUIRE(writer.length == capacity / 9 * 9 && buffer[capacity] == 0);
        if (writer.length == 9)
            REQUIRE_HEX(pwire_written(&writer), "ff 0006 81828384 8586");
    }
}

TEST(writer_keeps_its_first_error)
{
    uint8_t buffer[2] = {0};
    pwire_writer writer = {.data = buffer, .capacity = sizeof buffer};
    pwire_patch8(&writer, 0, 0x100);
    pwire_write32(&writer, 1);
    REQUIRE_EQ(writer.error, PWIRE_E_INVALID);
    writer.error = 0;
    pwire_patch16(&writer, 0, 0x10001);
    REQUIRE(writer.error == PWIRE_E_INVALID && buffer[1] == 0);
    writer = (pwire_writer){.data = buffer, .capacity = 1, .length = 2};
    REQUIRE(!pwire_write_space(&writer, 1) && writer.error == PWIRE_E_NO_ROOM);
}

TEST(empty_views_are_equal_without_data)
{
    REQUIRE(pwire_bytes_equal((pwire_bytes){NULL, 0}, hex("")));
    REQUIRE(pwire_bytes_equal(hex("0102"), hex("0102")));
    REQUIRE(!pwire_bytes_equal(hex("0102"), hex("0103")));
    REQUIRE(!pwire_bytes_equal(hex("0102"), hex("01")));
}
