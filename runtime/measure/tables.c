/* A survey's files for other programs: its figures as JSON, and its heat map as CSV. */
#include "runtime/measure/survey.h"

void survey_write_figures(throng_survey *survey, writer *out) {
    const throng_figure *figures;
    size_t count;
    if (throng_survey_figures(survey, &figures, &count) != THRONG_OK)
        WRITER_FAIL(out, THRONG_NO_MEMORY, "out of memory");
    write_text(out, "{\"format\": \"throng figures\", \"version\": 1, \"figures\": [");
    for (size_t i = 0; i < count; i++) {
        write_format(out, "%s\n  {\"kind\": \"%s\", \"subject\": ", i ? "," : "", figures[i].kind);
        write_quoted(out, figures[i].subject, THRONG_QUOTE_JSON);
        write_format(out, ", \"quantity\": \"%s\", \"unit\": \"%s\", \"value\": ", figures[i].quantity,
                     figures[i].unit);
        if (isfinite(figures[i].value))
            write_format(out, "%.12g}", figures[i].value);
        else
            write_text(out, "null}");
    }
    write_text(out, "\n]}\n");
}

void survey_write_heat(const throng_survey *survey, writer *out) {
    const heat_map *map = &survey->heat;
    write_text(out, "x,y,cell,density,speed\n");
    for (int64_t i = 0; i < map->columns * map->rows; i++) {
        throng_heat heat = heat_of(map, &map->cells[i], survey->seconds);
        throng_vec2 at = heat_centre(map, i);
        if (heat.density > 0)
            write_format(out, "%.12g,%.12g,%.9g,%.6g,%.4f\n", at.x, at.y, map->cell, heat.density, heat.speed);
    }
}

throng_status throng_survey_write(throng_survey *survey, const char *path, const char *title, throng_error *error) {
    bool page = os_has_extension(path, ".html"), figures = os_has_extension(path, ".json");
    if (!page && !figures && !os_has_extension(path, ".csv"))
        return FAIL(error, THRONG_INVALID, "%s: a survey is written as .html, .json or .csv", path);
    writer out;
    TRY(writer_open(&out, path, error));
    if (page)
        survey_write_report(survey, title ? title : "", &out);
    else if (figures)
        survey_write_figures(survey, &out);
    else
        survey_write_heat(survey, &out);
    return writer_commit(&out, error);
}
