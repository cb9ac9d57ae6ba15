/* A plugin that copies its input, with the one fault that the variable FAULT names. */
#define _DEFAULT_SOURCE
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "filterchain_plugin.h"

/* The test passes the sizes of the host's own structs. */
_Static_assert(sizeof(filterchain_plugin) == PLUGIN_SIZE, "filterchain_plugin");
_Static_assert(sizeof(filterchain_option) == OPTION_SIZE, "filterchain_option");
_Static_assert(sizeof(filterchain_call) == CALL_SIZE, "filterchain_call");
_Static_assert(sizeof(filterchain_host) == HOST_SIZE, "filterchain_host");

static int has(const char *fault) {
    const char *chosen = getenv("FAULT");
    return chosen && strcmp(chosen, fault) == 0;
}

/* Writes `from` with each byte XORed, after `skip` bytes that the caller fills in. */
static int32_t copy(filterchain_call *call, const uint8_t *from, uint64_t len, uint64_t skip, uint8_t key) {
    if (has("hands-in") && skip + len > 0) {
        uint8_t *buffer = call->host->reallocate(call->host->allocate(1, 0), 1, skip + len);
        if (!buffer) return filterchain_answer(call, FILTERCHAIN_NEEDS_MEMORY, skip + len);
        call->host->hand_in(call, buffer, skip + len);
        if (skip + len > call->output_limit) return FILTERCHAIN_PAST_LIMIT;
    }
    if (call->output_capacity < skip + len) {
        const uint64_t wanted = has("vague") ? 0 : has("creeping") ? call->output_capacity + 1 : skip + len;
        return filterchain_answer(call, FILTERCHAIN_NEEDS_ROOM, wanted);
    }
    for (uint64_t at = 0; at < len; at++) call->output[skip + at] = from[at] ^ key;
    return filterchain_answer(call, FILTERCHAIN_DONE, skip + len);
}

static int32_t encode(filterchain_call *call) {
    static _Atomic int counter, inside;
    if (has("declines") || has("declines-all")) return FILTERCHAIN_DECLINED;
    if (has("insatiable")) return filterchain_answer(call, FILTERCHAIN_NEEDS_ROOM, UINT64_MAX);
    if (has("status")) return 99;
    if (has("chatty")) puts("encoding");
    if (has("exits")) exit(0);
    if (has("edge") && call->input_len == 4096) return filterchain_fail(call, FILTERCHAIN_FAILED, "a full page");
    if (has("tells")) {
        snprintf(call->message, sizeof call->message, "%d %s %u\x1b", (int)call->numbers[0],
                 call->texts[1] ? call->texts[1] : "none", (unsigned)call->next_family);
        return FILTERCHAIN_FAILED;
    }
    uint8_t key = has("stateful") ? (uint8_t)counter++ : has("pid") && call->input_len ? (uint8_t)(getpid() % (200 + call->input[call->input_len / 2] % 50)) : 0;
    if (has("racy") && call->input_len == 50000) {
        inside++;
        usleep(3000);
        key = --inside > 0;
    }
    const int32_t status = copy(call, call->input, call->input_len, 1, key);
    if (status != FILTERCHAIN_DONE) return status;
    call->output[0] = key + (has("option") && call->numbers[0] == 1);
    if (has("lossy") && call->input_len > 100) call->output[100] ^= 1;
    if (has("overrun")) call->output[call->output_capacity] = 0;
    if (has("long")) call->output_len = call->output_capacity + 1;
    return status;
}

static int32_t decode(filterchain_call *call) {
    if (call->input_len == 0) {
        if (has("crashes")) raise(SIGKILL);
        while (has("hangs")) sleep(1);
        return filterchain_fail(call, FILTERCHAIN_CORRUPT, "no key");
    }
    uint64_t len = call->input_len - 1;
    if (has("truncates") && len > call->output_limit) len = call->output_limit;
    return copy(call, call->input + 1, len, 0, call->input[0]);
}

/* Both structs have grown, as they may in a later header. */
static struct { filterchain_option known; uint64_t later; } OPTIONS[] = {
    {.known = {.name = "mode", .kind = FILTERCHAIN_CHOICE, .choices = "plain|odd"}, .later = 1},
    {.known = {.name = "note", .kind = FILTERCHAIN_TEXT}, .later = 1},
};
static struct { filterchain_plugin known; uint64_t later; } DESCRIPTOR;

const filterchain_plugin *filterchain_plugin_describe(const filterchain_host *host, uint32_t wire_version) {
    (void)host;
    (void)wire_version;
    if (has("announces")) fputs("faulty is loaded\n", stderr);
    if (has("null")) return NULL;
    if (has("choices")) OPTIONS[0].known.choices = "";
    DESCRIPTOR.known = (filterchain_plugin){
        .abi_version = has("abi") ? 2 : FILTERCHAIN_ABI_VERSION,
        .size = has("short") ? 16 : sizeof DESCRIPTOR,
        .name = has("built-in") ? "zstd" : has("renamed") ? "other" : has("path") ? "../x" : "faulty",
        .wire_version = has("wire") ? 2 : 1,
        .flags = has("flags") ? 1 << 20 : has("declines-all") ? FILTERCHAIN_MAY_DECLINE : 0,
        .options = &OPTIONS[0].known,
        .option_count = 2,
        .option_size = sizeof OPTIONS[0],
        .encode = encode,
        .decode = has("no-decoder") ? NULL : decode,
    };
    return &DESCRIPTOR.known;
}
