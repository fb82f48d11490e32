/* Runs a harness without libFuzzer: on each file named, or on standard input as AFL++ feeds it. */
#include "fuzz.h"

#define LARGEST_INPUT ((size_t)1 << 20)

static void run(FILE *file)
{
    static uint8_t buffer[LARGEST_INPUT];
    const size_t length = fread(buffer, 1, sizeof buffer, file);
    FUZZ_ASSERT(!ferror(file));

    /* A copy of the exact size lets a sanitizer see an over-read. */
    uint8_t *input = malloc(length ? length : 1);
    FUZZ_ASSERT(input);
    LLVMFuzzerTestOneInput(memcpy(input, buffer, length), length);
    free(input);
}

int main(int argc, char **argv)
{
    if (argc == 1)
        run(stdin);
    for (int i = 1; i < argc; i++) {
        FILE *file = fopen(argv[i], "rb");
        if (!file) {
            perror(argv[i]);
            return 1;
        }
        run(file);
        fclose(file);
    }
    return 0;
}
