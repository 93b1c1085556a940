/* NumPy arrays. The input is what follows the magic string. */
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count)
{
    struct text file = {0};
    text_add(&file, "\x93NUMPY");
    text_add_bytes(&file, bytes, count);
    fuzz_table(file.data, file.length, NULL);
    text_free(&file);
    return 0;
}
