/*
 * pwire-dump on a capture file or a series of frames. Its output must stay ASCII and its JSON
 * balanced, and no frame may pass in silence.
 */
#include "dump/file/capture.h"
#include "support/fuzz.h"

enum setting {
    JSON = 0x01,
    CONTROL_WORD = 0x02,
    WHOLE_FILE = 0x80
};

static void check_output(const char *text, size_t length, bool json)
{
    bool quoted = false;
    int depth = 0;
    for (size_t i = 0; i < length; i++) {
        const char c = text[i];
        FUZZ_ASSERT((c >= ' ' && c <= '~') || (c == '\n' && !quoted && depth == 0));
        FUZZ_ASSERT(c != '\\' || (quoted && text[i + 1] == (json ? 'u' : 'x')));
        FUZZ_ASSERT(!json || depth > 0 || c == '{' || c == '\n');
        quoted ^= c == '"';
        if (!quoted)
            depth += (c == '{' || c == '[') - (c == '}' || c == ']');
    }
    FUZZ_ASSERT(length == 0 || text[length - 1] == '\n');
}

typedef struct session {
    dump *d;
    FILE *file;
    char *text;
    size_t length;
} session;

static void begin(session *s, uint8_t settings)
{
    s->file = open_memstream(&s->text, &s->length);
    FUZZ_ASSERT(s->file);
    s->d = dump_new(s->file, settings & JSON, 1);
    dump_hint(s->d, 99, (uint16_t)(1 + (settings >> 2 & 0x1f)), settings & CONTROL_WORD);
}

/* Returns how much was printed. */
static size_t end(session *s, uint8_t settings)
{
    dump_free(s->d);
    FUZZ_ASSERT(fclose(s->file) == 0);
    check_output(s->text, s->length, settings & JSON);
    free(s->text);
    return s->length;
}

static void check_alone(uint8_t settings, uint16_t link_type, pwire_bytes frame, size_t length)
{
    session alone;
    begin(&alone, settings | JSON);
    dump_frame(alone.d, link_type, frame, length);
    dump_finish(alone.d, NULL);
    FUZZ_ASSERT(end(&alone, settings | JSON) > 0);
}

/* For each frame: its link type, how much was not captured, its length, and its octets. */
static void decode_frames(dump *d, uint8_t settings, pwire_bytes script)
{
    while (script.length > 0) {
        const uint16_t link_type = fuzz_u16(&script) & 0x1ff;
        const size_t missing = fuzz_u8(&script);
        pwire_bytes frame = fuzz_bytes(&script, fuzz_u16(&script));
        uint8_t *copy = malloc(frame.length + 1); /* so that a sanitizer sees an over-read */
        FUZZ_ASSERT(copy);
        frame.data = memcpy(&copy[1], frame.data, frame.length);
        dump_frame(d, link_type, frame, frame.length + missing);
        check_alone(settings, link_type, frame, frame.length + missing);
        free(copy);
    }
    dump_finish(d, NULL);
}

/* One octet of settings, and then the file or the frames. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    pwire_bytes script = {data, size};
    const uint8_t settings = fuzz_u8(&script);
    session s;
    begin(&s, settings);
    if (settings & WHOLE_FILE && script.length > 0) {
        FILE *file = fmemopen((void *)script.data, script.length, "rb");
        FUZZ_ASSERT(file);
        read_capture(s.d, file);
        fclose(file);
    } else {
        decode_frames(s.d, settings, script);
    }
    end(&s, settings);
    return 0;
}
