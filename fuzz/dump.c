/* pwire-dump's decoder on a series of frames. Its output must stay ASCII, and its JSON balanced. */
#include "dump/dump.h"

#include <pwire/binding.h>

#include "support/fuzz.h"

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

/* One octet of settings, then for each frame: its link type, what was not captured, its length. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    pwire_bytes script = {data, size};
    const uint8_t settings = fuzz_u8(&script);
    char *text = NULL;
    size_t length = 0;
    FILE *file = open_memstream(&text, &length);
    FUZZ_ASSERT(file);
    dump *d = dump_new(file, settings & 1, 1);
    dump_hint(d, 99, (uint16_t)(1 + (settings >> 2)), settings & 2);
    while (script.length > 0) {
        const enum link_type link = (enum link_type)(fuzz_u8(&script) % LINK_TYPES);
        const size_t missing = fuzz_u8(&script);
        const pwire_bytes frame = fuzz_bytes(&script, fuzz_u16(&script));
        uint8_t *copy = malloc(frame.length + 1); /* so that a sanitizer sees an over-read */
        FUZZ_ASSERT(copy);
        memcpy(&copy[1], frame.data, frame.length);
        dump_frame(d, link, (pwire_bytes){&copy[1], frame.length}, frame.length + missing);
        free(copy);
    }
    dump_finish(d);
    dump_free(d);
    FUZZ_ASSERT(fclose(file) == 0);
    check_output(text, length, settings & 1);
    free(text);
    return 0;
}
