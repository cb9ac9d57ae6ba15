/* A filter for uncompressed scans and sound: each byte becomes its difference from the same byte of the sample
 * before, so smooth data turns into small numbers.
 *
 * Format: one byte, the width of a sample less one; the first sample as it is; then the differences modulo 256.
 */
#include <string.h>

#include "filterchain_plugin.h"

enum { WIDTH, OPTION_COUNT };

static const filterchain_option OPTIONS[OPTION_COUNT] = {
    [WIDTH] = {.name = "width", .help = "bytes in a sample: 1 for grey, 3 for RGB", .kind = FILTERCHAIN_INT,
               .min = 1, .max = 256, .has_default = 1, .default_value = 1},
};

static int32_t encode(filterchain_call *call) {
    const uint64_t width = (uint64_t)call->numbers[WIDTH], len = call->input_len;
    if (len <= width) return FILTERCHAIN_DECLINED;
    if (call->output_capacity < 1 + len) return filterchain_answer(call, FILTERCHAIN_NEEDS_ROOM, 1 + len);

    const uint8_t *samples = call->input;
    uint8_t *differences = call->output + 1;
    call->output[0] = (uint8_t)(width - 1);
    memcpy(differences, samples, width);
    for (uint64_t at = width; at < len; at++) differences[at] = (uint8_t)(samples[at] - samples[at - width]);
    return filterchain_answer(call, FILTERCHAIN_DONE, 1 + len);
}

static int32_t decode(filterchain_call *call) {
    if (call->input_len == 0) return filterchain_fail(call, FILTERCHAIN_CORRUPT, "the width is missing");
    const uint64_t width = (uint64_t)call->input[0] + 1, len = call->input_len - 1;
    if (len <= width) return filterchain_fail(call, FILTERCHAIN_CORRUPT, "the samples are cut short");
    if (call->output_capacity < len) return filterchain_answer(call, FILTERCHAIN_NEEDS_ROOM, len);

    const uint8_t *differences = call->input + 1;
    uint8_t *samples = call->output;
    memcpy(samples, differences, width);
    for (uint64_t at = width; at < len; at++) samples[at] = (uint8_t)(differences[at] + samples[at - width]);
    return filterchain_answer(call, FILTERCHAIN_DONE, len);
}

static const filterchain_plugin DELTA = {
    .abi_version = FILTERCHAIN_ABI_VERSION,
    .size = sizeof(filterchain_plugin),
    .name = "delta",
    .summary = "differences between samples, for uncompressed scans and sound",
    .wire_version = 1,
    .family = FILTERCHAIN_FILTER,
    .flags = FILTERCHAIN_MAY_DECLINE,
    .options = OPTIONS,
    .option_count = OPTION_COUNT,
    .option_size = sizeof(filterchain_option),
    .encode = encode,
    .decode = decode,
};

const filterchain_plugin *filterchain_plugin_describe(const filterchain_host *host, uint32_t wire_version) {
    (void)host;
    (void)wire_version;
    return &DELTA;
}
