/* AS paths (RFC 4271 4.3), and their 2-octet and 4-octet forms (RFC 6793 4.2). */
#include "wire/bgp/bgp.h"

enum {
    AS_SET = 1,
    AS_SEQUENCE = 2,
    CONFED_SEQUENCE = 3,
    CONFED_SET = 4
};

typedef struct as_segment {
    uint8_t type;
    uint8_t count;
    size_t width; /* of one number */
    pwire_reader numbers;
} as_segment;

/* Goes through the leading part of AS_PATH, and then through AS4_PATH. */
typedef struct as_walk {
    pwire_reader head;
    pwire_reader tail;
    size_t head_width;
    uint32_t head_length; /* how much more of the head counts */
} as_walk;

static bool read_segment(pwire_reader *list, size_t width, as_segment *segment)
{
    segment->type = pwire_read8(list);
    segment->count = pwire_read8(list);
    segment->width = width;
    segment->numbers = pwire_read_child(list, segment->count * width);
    return !list->failed;
}

static uint32_t read_number(as_segment *segment)
{
    return segment->width == 2 ? pwire_read16(&segment->numbers) : pwire_read32(&segment->numbers);
}

/* A set counts as one AS, and the inside of a confederation as none. */
static uint32_t length_of(const as_segment *segment)
{
    return segment->type == AS_SEQUENCE ? segment->count : segment->type == AS_SET;
}

static uint32_t list_length(pwire_bytes segments, size_t width)
{
    pwire_reader list = pwire_reader_of(segments);
    uint32_t length = 0;
    for (as_segment segment; read_segment(&list, width, &segment);)
        length += length_of(&segment);
    return length;
}

static size_t width_of(const pwire_as_path *path)
{
    return path->two_octet_as ? 2 : 4;
}

/* RFC 6793 4.2.3: AS4_PATH replaces as much of the end of AS_PATH, unless it is the longer. */
static as_walk start_walk(const pwire_as_path *path)
{
    as_walk walk = {.head = pwire_reader_of(path->segments),
                    .head_width = width_of(path),
                    .head_length = pwire_as_path_length(path)};
    const uint32_t tail_length = path->two_octet_as ? list_length(path->as4_segments, 4) : 0;
    if (tail_length > 0 && tail_length <= walk.head_length) {
        walk.tail = pwire_reader_of(path->as4_segments);
        walk.head_length -= tail_length;
    }
    return walk;
}

static bool next_segment(as_walk *walk, as_segment *segment)
{
    if (read_segment(&walk->head, walk->head_width, segment)) {
        if (length_of(segment) <= walk->head_length) {
            walk->head_length -= length_of(segment);
            return true;
        }
        pwire_read_rest(&walk->head);
        segment->count = (uint8_t)walk->head_length;
        if (segment->count > 0)
            return true;
    }
    while (read_segment(&walk->tail, 4, segment))
        if (segment->type < CONFED_SEQUENCE) /* RFC 6793 6 */
            return true;
    return false;
}

bool pwire_as_segments_valid(pwire_bytes segments, size_t width)
{
    pwire_reader list = pwire_reader_of(segments);
    for (as_segment segment; pwire_read_more(&list);)
        if (!read_segment(&list, width, &segment) || segment.count == 0 || segment.type < AS_SET ||
            segment.type > CONFED_SET)
            return false;
    return true;
}

bool pwire_as_path_valid(const pwire_as_path *path)
{
    return pwire_as_segments_valid(path->segments, width_of(path)) &&
           pwire_as_segments_valid(path->as4_segments, 4);
}

uint32_t pwire_as_path_length(const pwire_as_path *path)
{
    return list_length(path->segments, width_of(path));
}

uint32_t pwire_as_path_first(const pwire_as_path *path)
{
    as_walk walk = start_walk(path);
    for (as_segment segment; next_segment(&walk, &segment);)
        if (segment.type < CONFED_SEQUENCE)
            return segment.type == AS_SEQUENCE ? read_number(&segment) : 0;
    return 0;
}

bool pwire_as_path_contains(const pwire_as_path *path, uint32_t as)
{
    as_walk walk = start_walk(path);
    for (as_segment segment; next_segment(&walk, &segment);)
        for (unsigned i = 0; i < segment.count; i++)
            if (read_number(&segment) == as)
                return true;
    return false;
}

size_t pwire_as_path_size(const pwire_as_path *path)
{
    as_walk walk = start_walk(path);
    size_t size = 0;
    for (as_segment segment; next_segment(&walk, &segment);)
        size += 2 + (size_t)4 * segment.count;
    return size;
}

/* Tells whether AS_TRANS had to stand in. */
static bool write_number(pwire_writer *out, uint32_t as, pwire_as_form form)
{
    if (form != PWIRE_AS_TWO_OCTET) {
        pwire_write32(out, as);
        return false;
    }
    pwire_write16(out, as > UINT16_MAX ? PWIRE_BGP_AS_TRANS : (uint16_t)as);
    return as > UINT16_MAX;
}

bool pwire_as_path_write(pwire_writer *out, const pwire_as_path *path, uint32_t prepend,
                         pwire_as_form form)
{
    as_walk walk = start_walk(path);
    as_segment segment;
    bool more = next_segment(&walk, &segment);
    bool joined = false;
    bool replaced = false;
    if (prepend) {
        /* RFC 4271 5.1.2: into the leading sequence if it has room, or else into a new one. */
        joined = more && segment.type == AS_SEQUENCE && segment.count < UINT8_MAX;
        pwire_write8(out, AS_SEQUENCE);
        pwire_write8(out, (uint8_t)(joined ? segment.count + 1 : 1));
        replaced = write_number(out, prepend, form);
    }
    for (; more; more = next_segment(&walk, &segment), joined = false) {
        const bool confederation = segment.type >= CONFED_SEQUENCE;
        if (confederation && form == PWIRE_AS_AS4_PATH)
            continue;
        if (!joined) {
            pwire_write8(out, segment.type);
            pwire_write8(out, segment.count);
        }
        for (unsigned i = 0; i < segment.count; i++)
            if (write_number(out, read_number(&segment), form) && !confederation)
                replaced = true;
    }
    return replaced;
}

int pwire_as_path_encode(pwire_writer *out, const pwire_as_path *path)
{
    const size_t start = out->length;
    if (!pwire_as_path_valid(path))
        return pwire_write_fail(out, PWIRE_E_INVALID);
    pwire_as_path_write(out, path, 0, PWIRE_AS_FOUR_OCTET);
    return pwire_write_finish(out, start);
}
