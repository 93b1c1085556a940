/* Text tables. Each is read with no keys, and again with keys that its last byte picks. */
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count)
{
    static const char *const keys[8][2] = {
        {"header", "yes"}, {"header", "no"},     {"skip", "1"},      {"decimal", "comma"},
        {"sep", "space"},  {"sep", "semicolon"}, {"columns", "b,a"}, {"encoding", "utf-16le"},
    };
    fuzz_table(bytes, count, NULL);
    if (!count)
        return 0;
    struct options options = {0};
    for (size_t bit = 0; bit < COUNT_OF(keys); bit++)
        if (bytes[count - 1] >> bit & 1)
            options_set(&options, keys[bit][0], keys[bit][1]);
    fuzz_table(bytes, count - 1, &options);
    options_free(&options);
    return 0;
}
