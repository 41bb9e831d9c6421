/** JUnit XML as Jenkins, GitLab and GitHub's actions read it: a suite for each script, and a case for each test. A
 *  script that could not be loaded is a case that failed, so that a CI server cannot overlook it. */
#include "features/measure/suite.h"

static void print_attribute(FILE *stream, const char *name, const char *text) {
    fprintf(stream, " %s=\"", name);
    values_print(stream, text, THRONG_QUOTE_XML);
    fputc('"', stream);
}

static void print_element(FILE *stream, const char *name, const char *first, const char *second) {
    if (*first || *second) {
        fprintf(stream, "      <%s>", name);
        values_print(stream, first, THRONG_QUOTE_XML);
        values_print(stream, second, THRONG_QUOTE_XML);
        fprintf(stream, "</%s>\n", name);
    }
}

/** Ends an opening tag with the sums over some of the tests. */
static void print_sums(FILE *stream, const json_t *tests, size_t first, size_t end) {
    size_t failed = 0, skipped = 0;
    double seconds = 0;
    for (size_t index = first; index < end; index++) {
        const json_t *test = json_array_get(tests, index);
        failed += suite_has_verdict(test, "failed");
        skipped += suite_has_verdict(test, "skipped");
        seconds += json_number_value(json_object_get(test, "seconds"));
    }
    fprintf(stream, " tests=\"%zu\" failures=\"%zu\" errors=\"0\" skipped=\"%zu\" time=\"%.3f\">\n", end - first,
            failed, skipped, seconds);
}

static void print_case(FILE *stream, const json_t *test) {
    const char *message = values_get(test, "message");
    fputs("    <testcase", stream);
    print_attribute(stream, "name", json_object_get(test, "name") ? values_get(test, "name") : "the script loads");
    print_attribute(stream, "classname", values_get(test, "path"));
    print_attribute(stream, "file", values_get(test, "path"));
    fprintf(stream, " time=\"%.3f\">\n", json_number_value(json_object_get(test, "seconds")));
    if (!suite_has_verdict(test, "passed")) {
        const char *element = suite_has_verdict(test, "failed") ? "failure" : "skipped";
        fprintf(stream, "      <%s", element);
        print_attribute(stream, "message", message);
        fputc('>', stream);
        values_print(stream, message, THRONG_QUOTE_XML);
        fprintf(stream, "</%s>\n", element);
    }
    print_element(stream, "system-out", values_get(test, "output"), values_get(test, "notes"));
    print_element(stream, "system-err", values_get(test, "errors"), "");
    fputs("    </testcase>\n", stream);
}

void junit_print(FILE *stream, const void *tests) {
    size_t count = json_array_size(tests);
    fputs("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"throng\"", stream);
    print_sums(stream, tests, 0, count);
    for (size_t first = 0, end = 0; first < count; first = end) {
        const char *path = values_get(json_array_get(tests, first), "path");
        while (end < count && strcmp(values_get(json_array_get(tests, end), "path"), path) == 0) {
            end++;
        }
        fputs("  <testsuite", stream);
        print_attribute(stream, "name", path);
        print_sums(stream, tests, first, end);
        for (size_t index = first; index < end; index++) {
            print_case(stream, json_array_get(tests, index));
        }
        fputs("  </testsuite>\n", stream);
    }
    fputs("</testsuites>\n", stream);
}
