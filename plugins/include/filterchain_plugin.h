/* filterchain_plugin.h: the interface between filterchain (the host) and a plugin. C99 or C++11.
 *
 * The stage `foo` is a shared library named libfilterchain_foo.so (libfilterchain_foo.dylib on macOS,
 * filterchain_foo.dll on Windows) that exports one function, filterchain_plugin_describe.
 *
 * Contract     decode gives back exactly what encode was given. The same input and options encode to the same
 *              bytes on every machine, so nothing may carry over from one call to the next.
 * Threads      Every function may be called from any thread, and from many at once. Calls share no buffer.
 *              Keep no mutable global state.
 * Buffers      The host owns every buffer. Keep no pointer from a call after it returns.
 * Unwinding    No exception, panic or longjmp may leave a function of the plugin. Do not exit, and do not
 *              write to standard output, which may be carrying the archive.
 * Hostile data decode may be given any bytes. It must not crash, hang or trust a length that they state.
 * Growth       Within an ABI version, structs gain fields only at their end, and each says its own size. A
 *              field that the other side is too old to have counts as zero.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0
 */
#ifndef FILTERCHAIN_PLUGIN_H
#define FILTERCHAIN_PLUGIN_H

#include <stdint.h>
#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

#define FILTERCHAIN_ABI_VERSION 1

/* What encode and decode return. */
enum {
    FILTERCHAIN_DONE = 0,         /* output_len bytes of output hold the result. */
    FILTERCHAIN_DECLINED = 1,     /* encode only, with FILTERCHAIN_MAY_DECLINE: pass this block on unchanged. */
    FILTERCHAIN_NEEDS_ROOM = 2,   /* Call again with room for output_len bytes; 0 lets the host guess. */
    FILTERCHAIN_CORRUPT = 3,      /* The input is not something that encode writes. Set message. */
    FILTERCHAIN_NEEDS_NEWER = 4,  /* The input uses a mode from a later release of the plugin. Set message. */
    FILTERCHAIN_PAST_LIMIT = 5,   /* The result is longer than output_limit. */
    FILTERCHAIN_NEEDS_MEMORY = 6, /* output_len bytes of working memory are over memory_limit, or refused. */
    FILTERCHAIN_FAILED = 7        /* Anything else. Set message. */
};

/* How a stage finds redundancy. A filter may shape its output for the family that follows it. */
enum {
    FILTERCHAIN_FILTER = 1,
    FILTERCHAIN_BLOCK_SORT = 2,
    FILTERCHAIN_LZ = 3,
    FILTERCHAIN_MODEL = 4,
    FILTERCHAIN_ENTROPY = 5
};

/* Bits of filterchain_plugin.flags. A host refuses a plugin that sets one which it does not support. */
enum {
    FILTERCHAIN_MAY_DECLINE = 1,
    FILTERCHAIN_USES_DICTIONARY = 2 /* Reserved: no host supports it. */
};

/* Kinds of option. A host treats one that it does not know as text. */
enum { FILTERCHAIN_INT = 1, FILTERCHAIN_CHOICE = 2, FILTERCHAIN_TEXT = 3 };

/* An option, as in foo:level=9. Only encode sees options; it writes what decode needs into its output. */
typedef struct filterchain_option {
    const char *name;      /* Spelled as a stage's name is. */
    const char *help;      /* One line for `filterchain stages`. */
    uint32_t kind;
    uint32_t has_default;  /* INT: 1 if default_value applies. */
    int64_t min, max;      /* INT: the range, inclusive. */
    int64_t default_value;
    const char *choices;   /* CHOICE: words joined by |, the default first. */
} filterchain_option;

typedef struct filterchain_host filterchain_host;

/* One call of encode or decode. The plugin writes only output_len, message and the bytes of output.
 *
 * The first call for a block has no room at all. Answer FILTERCHAIN_NEEDS_ROOM before doing the work, with the
 * length of the result or a bound on it. The host calls again with that much room or more, but never more than
 * output_limit; asking for more once that is given counts as FILTERCHAIN_PAST_LIMIT. */
typedef struct filterchain_call {
    uint32_t size;            /* Of this struct, as the host knows it. */
    uint32_t next_family;     /* encode: the family of the next stage in the chain, or 0. */
    const filterchain_host *host;
    const void *context;      /* From the descriptor. */
    /* encode: one entry for each option, in the descriptor's order, already checked. NULL in decode. */
    const int64_t *numbers;   /* INT: the value, else the default, else min. CHOICE: the word's index. */
    const char *const *texts; /* The value as it was typed, or NULL if none was. */
    const uint8_t *input;     /* Never NULL, and of any alignment. */
    uint64_t input_len;
    uint8_t *output;          /* Never NULL, and of any alignment. Its contents are undefined in each call. */
    uint64_t output_capacity;
    uint64_t output_limit;    /* The longest result allowed. A bound, not a size: an archive can claim any. */
    uint64_t memory_limit;    /* The most working memory that the call may use, in bytes. */
    uint64_t output_len;      /* Starts as 0; see the statuses. */
    char message[256];        /* Starts empty. UTF-8, ended by NUL. */
} filterchain_call;

/* The host, which lasts as long as the process. Most plugins need nothing from it. Its functions serve one
 * that learns the length of its result only by producing it: grow a buffer of the host's, then hand it in.
 * Buffers hold bytes, with no alignment. Lengths are above 0, and old_len and len are those last asked for. */
struct filterchain_host {
    uint32_t abi_version;
    uint32_t size;
    uint8_t *(*allocate)(uint64_t len, uint32_t zeroed);                         /* NULL if refused. */
    uint8_t *(*reallocate)(uint8_t *buffer, uint64_t old_len, uint64_t new_len); /* NULL keeps buffer. */
    void (*release)(uint8_t *buffer, uint64_t len);
    /* Makes buffer the call's output, in place of the one before. The host releases both. */
    void (*hand_in)(filterchain_call *call, uint8_t *buffer, uint64_t len);
};

/* The descriptor. It and all that it points to stay unchanged for the life of the process: the host never
 * unloads a plugin. Strings are UTF-8. */
typedef struct filterchain_plugin {
    uint32_t abi_version;  /* FILTERCHAIN_ABI_VERSION */
    uint32_t size;         /* sizeof(filterchain_plugin) */
    const char *name;      /* As in the file's name: up to 32 of a-z, 0-9, _ and -, starting with a letter. */
    const char *summary;   /* One line for `filterchain stages`. */
    uint32_t wire_version; /* Of the encoded format, from 1. An archive decodes only with the same. */
    uint32_t family;
    uint64_t flags;
    const filterchain_option *options;
    uint32_t option_count; /* Up to 64. */
    uint32_t option_size;  /* sizeof(filterchain_option) */
    int32_t (*encode)(filterchain_call *call);
    int32_t (*decode)(filterchain_call *call);
    const void *context;   /* Anything; each call gets it. */
} filterchain_plugin;

#if defined(_WIN32)
#define FILTERCHAIN_EXPORT __declspec(dllexport)
#elif defined(__GNUC__)
#define FILTERCHAIN_EXPORT __attribute__((visibility("default")))
#else
#define FILTERCHAIN_EXPORT
#endif

/* The function that a plugin defines. wire_version is the format that an archive needs, or 0 for the newest.
 * Return the descriptor of that format if the plugin has it, else of the newest; NULL if it cannot run. */
FILTERCHAIN_EXPORT const filterchain_plugin *filterchain_plugin_describe(const filterchain_host *host,
                                                                         uint32_t wire_version);

/* Sets output_len and returns status: return filterchain_answer(call, FILTERCHAIN_DONE, len); */
static inline int32_t filterchain_answer(filterchain_call *call, int32_t status, uint64_t len) {
    call->output_len = len;
    return status;
}

/* Sets message and returns status: return filterchain_fail(call, FILTERCHAIN_CORRUPT, "no header"); */
static inline int32_t filterchain_fail(filterchain_call *call, int32_t status, const char *message) {
    snprintf(call->message, sizeof call->message, "%s", message);
    return status;
}

#ifdef __cplusplus
}
#endif

#endif
