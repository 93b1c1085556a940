/* Command lines: parsing, writing back, checking keys, completion and hints. Nothing is run. */
#include <stdlib.h>
#include <string.h>

#include "app/command.h"
#include "app/complete.h"
#include "tests/fuzz/fuzz.h"

static void check_same_word(const struct word *a, const struct word *b)
{
    fuzz_require(a->key ? b->key && strcmp(a->key, b->key) == 0 : !b->key);
    fuzz_require(strcmp(a->text, b->text) == 0 && a->items.count == b->items.count);
    for (size_t i = 0; i < a->items.count; i++)
        fuzz_require(strcmp(a->items.items[i], b->items.items[i]) == 0);
}

/* A saved session holds the written line, so it must be one line and mean the same. */
static void check_round_trip(const struct line *line)
{
    struct text written = {0};
    struct line again = {0};
    struct error err;
    line_write(line, NULL, &written);
    const char *cursor = text_string(&written);
    fuzz_require(!strpbrk(cursor, "\r\n"));
    fuzz_require(line_parse(&cursor, &again, &err) && !*cursor && again.count == line->count);
    for (size_t i = 0; i < line->count; i++)
        check_same_word(&line->words[i], &again.words[i]);
    line_free(&again);
    text_free(&written);
}

static void check_words(const struct line *line, const struct state *state)
{
    struct error err;
    struct key_tables keys;
    const struct command *command = command_find(line->words[0].text, &err);
    if (!command || !command_keys(command, line, state, &keys, &err))
        return;
    struct options options = {0};
    for (size_t i = 1, positional = 0; i < line->count; i++) {
        const struct word *word = &line->words[i];
        const struct argument *argument =
            word->key ? NULL : command_argument(command, positional++);
        if (argument)
            param_check(&argument->param, word->text, &err);
        if (word->key)
            options_set(&options, word->key, word->text);
    }
    if (options_check(&options, keys.tables, command->name, &err))
        options_add_defaults(&options, command->params);
    options_free(&options);
}

static void check_completion(const char *typed, const struct state *state)
{
    struct strings choices = {0};
    struct text hint = {0};
    fuzz_require(complete_choices(state, typed, &choices) <= strlen(typed));
    complete_hint(state, typed, &hint);
    strings_free(&choices);
    text_free(&hint);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count)
{
    struct workspace workspace = workspace_new(NULL);
    char *typed = memcpy(mem_alloc(count + 1, 1), bytes, count);
    for (const char *cursor = typed; *cursor;) {
        struct line line = {0};
        struct error err;
        if (line_parse(&cursor, &line, &err) && line.count) {
            check_round_trip(&line);
            check_words(&line, workspace_state(&workspace));
        }
        line_free(&line);
    }
    check_completion(typed, workspace_state(&workspace));
    free(typed);
    workspace_free(&workspace);
    return 0;
}
