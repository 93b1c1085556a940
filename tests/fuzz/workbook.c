/* Workbooks. Few mutations of an archive would pass its checksums, so the input is the XML parts
 * with form feeds between them, and is zipped here. An input that is an archive is read as it is.
 */
#include <string.h>
#include <zip.h>

#include "tests/fuzz/fuzz.h"

#define LINK(id, type, target) "<Relationship Id='" id "' Type='/" type "' Target='" target "'/>"

/* Each with the content that it has if the input ends early. */
static const char *const parts[][2] = {
    {"xl/1.xml", ""},
    {"xl/strings.xml", "<sst><si><t>a</t></si><si><t>b</t></si></sst>"},
    {"xl/styles.xml", "<s><cellXfs><xf numFmtId='0'/><xf numFmtId='14'/></cellXfs></s>"},
    {"xl/workbook.xml", "<w><sheet name='one' id='1'/></w>"},
    {"xl/_rels/workbook.xml.rels",
     "<r>" LINK("1", "worksheet", "1.xml") LINK("2", "sharedStrings", "strings.xml")
         LINK("3", "styles", "styles.xml") "</r>"},
};

static void add_parts(zip_t *archive, const char *at, const char *end)
{
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        const char *feed = memchr(at, '\f', (size_t)(end - at)), *stop = feed ? feed : end;
        zip_source_t *content =
            at < stop ? zip_source_buffer(archive, at, (size_t)(stop - at), 0)
                      : zip_source_buffer(archive, parts[i][1], strlen(parts[i][1]), 0);
        fuzz_require(zip_file_add(archive, parts[i][0], content, 0) >= 0);
        zip_set_file_compression(archive, i, ZIP_CM_STORE, 0);
        at = feed ? feed + 1 : end;
    }
}

static void pack(const char *input, size_t count, struct text *out)
{
    zip_source_t *file = zip_source_buffer_create(NULL, 0, 0, NULL);
    zip_source_keep(file);
    zip_t *archive = zip_open_from_source(file, ZIP_TRUNCATE, NULL);
    add_parts(archive, input, input + count);
    fuzz_require(zip_close(archive) == 0 && zip_source_open(file) == 0);
    char chunk[4096];
    for (zip_int64_t got; (got = zip_source_read(file, chunk, sizeof chunk)) > 0;)
        text_add_bytes(out, chunk, (size_t)got);
    zip_source_close(file);
    zip_source_free(file);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count)
{
    struct text file = {0};
    if (count >= 2 && memcmp(bytes, "PK", 2) == 0)
        text_add_bytes(&file, bytes, count);
    else
        pack((const char *)bytes, count, &file);
    fuzz_table(file.data, file.length, NULL);
    text_free(&file);
    return 0;
}
