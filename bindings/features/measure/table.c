/** A sweep's table: a row for each figure of each combination of values, summed up over the seeds. Sums are taken in
 *  the order of the runs' numbers, so the table is the same to the last digit however the runs were shared out. */
#include "features/measure/study.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { TABLE_VERSION = 1 };

static const double confidence = 0.95;

/** The chance that Student's t with so many degrees of freedom lies within ±√degrees · tan(angle). For whole degrees
 *  it is a finite series in the angle's cosine. */
static double student_t_probability(double angle, size_t degrees) {
    double cosine = cos(angle), term = degrees % 2 ? cosine : 1, sum = 0;
    for (size_t power = degrees % 2; power + 2 <= degrees; power += 2) {
        sum += term;
        term *= cosine * cosine * (double)(power + 1) / (double)(power + 2);
    }
    return degrees % 2 ? (angle + sin(angle) * sum) / M_PI_2 : sin(angle) * sum;
}

static double critical_t(size_t degrees) {
    double low = 0, high = M_PI_2;
    for (int round = 0; round < 60; round++) {
        double middle = (low + high) / 2;
        *(student_t_probability(middle, degrees) < confidence ? &low : &high) = middle;
    }
    return sqrt((double)degrees) * tan(low);
}

typedef struct row {
    size_t first_run, failed, count;
    const char *figure, *unit;
    double mean, deviation, margin, least, most; /**< NaN where there are too few values. */
} row;

/** `values` begins with the unit. */
static void summarise(row *self, const json_t *values) {
    size_t count = self->count = json_array_size(values) - (values != NULL);
    double sum = 0, squares = 0;
    self->least = self->most = NAN;
    for (size_t index = 1; index <= count; index++) {
        double value = json_number_value(json_array_get(values, index));
        sum += value;
        self->least = fmin(self->least, value);
        self->most = fmax(self->most, value);
    }
    self->mean = count == 0 || self->least == self->most ? self->least : sum / (double)count;
    for (size_t index = 1; index <= count; index++) {
        double difference = json_number_value(json_array_get(values, index)) - self->mean;
        squares += difference * difference;
    }
    self->deviation = count > 1 ? sqrt(squares / (double)(count - 1)) : NAN;
    self->margin = count > 1 ? critical_t(count - 1) * self->deviation / sqrt((double)count) : NAN;
}

/** By the name of a figure: its unit, and then its values. */
static json_t *gather(const journal *whole, row *self) {
    json_t *gathered = json_object(), *figure = NULL;
    for (size_t run = self->first_run; run < self->first_run + study_seed_count(whole->study); run++) {
        json_t *figures = json_object_get(json_array_get(whole->runs, run), "figures");
        size_t index = 0;
        self->failed += !figures;
        json_array_foreach(figures, index, figure) {
            const char *name = json_string_value(json_array_get(figure, 0));
            if (!json_object_get(gathered, name)) {
                json_object_set_new_nocheck(gathered, name, json_pack("[O]", json_array_get(figure, 1)));
            }
            if (json_is_number(json_array_get(figure, 2))) {
                json_array_append(json_object_get(gathered, name), json_array_get(figure, 2));
            }
        }
    }
    return gathered;
}

/** A combination whose runs all failed still gets a row, with no figure. */
static void each_row(FILE *stream, const journal *whole, void (*print)(FILE *, const json_t *, const row *, bool)) {
    for (size_t run = 0; run < json_array_size(whole->runs); run += study_seed_count(whole->study)) {
        row self = {.first_run = run, .figure = "", .unit = ""};
        json_t *gathered = gather(whole, &self), *values = NULL;
        bool first = true;
        if (json_object_size(gathered) == 0) {
            summarise(&self, NULL);
            print(stream, whole->study, &self, first);
        }
        json_object_foreach(gathered, self.figure, values) {
            self.unit = json_string_value(json_array_get(values, 0));
            summarise(&self, values);
            print(stream, whole->study, &self, first);
            first = false;
        }
        json_decref(gathered);
    }
}

/* CSV */

static const char own_columns[] = ",figure,unit,runs,failed,mean,sd,ci_low,ci_high,min,max,format,";

static void print_field(FILE *stream, const char *text) {
    char *end = NULL;
    bool is_number = isfinite(strtod(text, &end)) && !*end && strspn(text, "0123456789+-.eE") == strlen(text);
    is_number ? (void)fputs(text, stream) : values_print(stream, text, THRONG_QUOTE_CSV);
    fputc(',', stream);
}

static void print_csv_row(FILE *stream, const json_t *study, const row *self, bool first) {
    (void)first;
    for (size_t axis = 0; study_parameter(study, axis); axis++) {
        print_field(stream, study_value(study, self->first_run, axis));
    }
    print_field(stream, self->figure);
    print_field(stream, self->unit);
    fprintf(stream, "%zu,%zu,", self->count, self->failed);
    const double numbers[] = {self->mean,  self->deviation, self->mean - self->margin, self->mean + self->margin,
                              self->least, self->most};
    for (size_t index = 0; index < sizeof numbers / sizeof *numbers; index++) {
        fprintf(stream, isnan(numbers[index]) ? "," : "%.10g,", numbers[index]);
    }
    fprintf(stream, "%d\n", TABLE_VERSION);
}

static void print_csv(FILE *stream, const void *context) {
    const journal *whole = context;
    const char *name = NULL;
    for (size_t axis = 0; (name = study_parameter(whole->study, axis)); axis++) {
        char padded[32];
        snprintf(padded, sizeof padded, ",%s,", name);
        if (!strchr(name, ',') && strstr(own_columns, padded)) {
            fprintf(stream, "param.%s,", name);
        } else {
            print_field(stream, name);
        }
    }
    fprintf(stream, "%.*s\n", (int)strlen(own_columns) - 2, own_columns + 1);
    each_row(stream, whole, print_csv_row);
}

/* For people */

static void print_plain_row(FILE *stream, const json_t *study, const row *self, bool first) {
    for (size_t axis = 0; first && study_parameter(study, axis); axis++) {
        fprintf(stream, "%s=%s  ", study_parameter(study, axis), study_value(study, self->first_run, axis));
    }
    if (first) {
        fprintf(stream, self->failed ? "(%zu runs, %zu failed)\n" : "(%zu runs)\n", study_seed_count(study),
                self->failed);
    }
    if (self->count == 0) {
        return;
    }
    fprintf(stream, "  %-32s %.*g", self->figure, fabs(self->mean) < 1e4 ? 4 : 7, self->mean);
    if (self->margin > 0) {
        fprintf(stream, " ± %.*g", self->margin < 10 ? 2 : 4, self->margin);
    }
    fprintf(stream, "%s%s\n", *self->unit ? " " : "", self->unit);
}

int table_write(const journal *whole, const char *path) {
    if (path) {
        return values_write_file(path, print_csv, whole);
    }
    each_row(stdout, whole, print_plain_row);
    return CLI_FINE;
}
