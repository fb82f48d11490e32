/* Opens a capture. A compressed one goes through its compressor, so that we link no library. */
#define _POSIX_C_SOURCE 200809L
#include <errno.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "dump/file/capture.h"
#include "dump/output.h"

#ifndef _GNU_SOURCE /* with which unistd.h declares it */
extern char **environ;
#endif

/* NULL for a pipe too, as what is read from one cannot be put back. */
static const char *find_compressor(FILE *file)
{
    uint8_t start[4];
    const int descriptor = fileno(file);
    const ssize_t length = pread(descriptor, start, sizeof start, lseek(descriptor, 0, SEEK_CUR));
    return length > 0 ? compressor_of((pwire_bytes){start, (size_t)length}) : NULL;
}

/* Returns 0 or an errno. The child reads `input`, and writes to the pipe. */
static int spawn(const char *program, int input, const int ends[2], pid_t *child)
{
    posix_spawn_file_actions_t actions;
    int error = posix_spawn_file_actions_init(&actions);
    if (error)
        return error;
    char *const words[] = {(char *)program, "-dc", NULL};
    error = posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
    if (!error)
        error = posix_spawn_file_actions_addclose(&actions, ends[0]);
    if (!error)
        error = posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
    if (!error)
        error = posix_spawnp(child, program, &actions, NULL, words, environ);
    posix_spawn_file_actions_destroy(&actions);
    return error;
}

static capture_failure failure_of(const char *program, const char *why)
{
    capture_failure failure;
    snprintf(failure.text, sizeof failure.text, "%s -dc: %s", program, why);
    return failure;
}

static capture_failure read_compressed(dump *d, FILE *file, const char *program)
{
    int ends[2];
    if (pipe(ends))
        return failure_of(program, strerror(errno));
    pid_t child = 0;
    FILE *plain = fdopen(ends[0], "rb");
    const int error = plain ? spawn(program, fileno(file), ends, &child) : errno;
    close(ends[1]);
    const bool started = plain && !error;
    const capture_failure failure =
        started ? read_capture(d, plain) : failure_of(program, strerror(error));
    if (plain)
        fclose(plain);
    else
        close(ends[0]);
    int status = 0;
    if (started && (waitpid(child, &status, 0) < 0 || status != 0) && !failure.text[0])
        return failure_of(program, "it failed");
    return failure;
}

static bool fail(const char *path, const char *why)
{
    fputs("pwire-dump: ", stderr);
    write_escaped(stderr, bytes_of_string(path));
    fprintf(stderr, ": %s\n", why);
    return false;
}

bool decode_capture(dump *d, const char *path)
{
    FILE *file = strcmp(path, "-") == 0 ? stdin : fopen(path, "rb");
    if (!file)
        return fail(path, strerror(errno));
    const char *compressor = find_compressor(file);
    const capture_failure failure =
        compressor ? read_compressed(d, file, compressor) : read_capture(d, file);
    fclose(file);
    return !failure.text[0] || fail(path, failure.text);
}
