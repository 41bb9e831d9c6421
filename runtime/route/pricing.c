#include "runtime/route/pricing.h"

#include "runtime/places/places.h"

#include <stdlib.h>

#define LENIENT_FACTOR 30.0
#define HIGHEST_PRICE (1u << 27) /* Ticks, or 65 km, so that a sum of several still fits. */
#define ZONE_SLACK 0.05          /* m */

enum { MOST_MET = 16, MOST_CROSSINGS = 64, MOST_HALVINGS = 12 };

static bool is_for(const pricing *prices, const zone *it) {
    return it->group == 0 || it->group == prices->group;
}

static double factor_of(const pricing *prices, const zone *it, throng_vec2 direction) {
    double factor = is_for(prices, it) ? it->factors[vec2_dot(direction, it->direction) < 0] : 1;
    if (prices->lenient &&
        (isinf(factor) || (it->bars && region_bars(&prices->world->objects.items[it->object], prices->group))))
        return LENIENT_FACTOR;
    return factor;
}

static double toll_of(const pricing *prices, const zone *it) {
    return is_for(prices, it) && it->object != prices->own_exit ? it->toll : 0;
}

bool zone_is_shunned(const pricing *prices, const zone *it, throng_vec2 direction) {
    return !it->door && it->object != prices->own_exit &&
           (toll_of(prices, it) > 0 || factor_of(prices, it, direction) > 1);
}

pricing pricing_for(const throng_world *world, uint32_t group, bool lenient) {
    pricing it = {world, layout_of(world), group, 0, lenient, 1, true, true};
    const zone *zones = it.layout->zones.items;
    for (size_t i = 0; i < it.layout->zones.count; i++) {
        double least = lesser(zones[i].factors[0], zones[i].factors[1]);
        it.symmetric &= zones[i].factors[0] == zones[i].factors[1];
        it.only_exits &= zones[i].exit && zones[i].factors[0] == 1 && zones[i].factors[1] == 1 && !zones[i].bars;
        for (size_t other = 0; least < 1 && other < it.layout->zones.count; other++)
            if (other != i && boxes_meet(zones[i].area->bounds, zones[other].area->bounds))
                least *= lesser(lesser(zones[other].factors[0], zones[other].factors[1]), 1);
        it.least = lesser(it.least, least);
    }
    return it;
}

uint32_t pricing_group(const throng_world *world, uint32_t group, bool barred) {
    const layout *all = layout_of(world);
    for (const zone *it = all->zones.items; all->tells_groups_apart && it < all->zones.items + all->zones.count; it++)
        if ((!barred && it->group == group) || (it->bars && region_bars(&world->objects.items[it->object], group)))
            return group;
    return 0;
}

typedef struct line_survey {
    const layout *layout;
    const pricing *prices; /* NULL if it is only asked whether there is any zone. */
    throng_vec2 from, to;
    double toll;
    size_t met, crossed; /* Either may be more than there is room for. */
    const zone *zones[MOST_MET];
    double crossings[MOST_CROSSINGS + 1]; /* Shares of the way. */
} line_survey;

static void survey_zone(void *context, uint32_t number) {
    line_survey *it = context;
    const zone *one = &it->layout->zones.items[number];
    if (!box_meets_line(box_grown(one->area->bounds, ZONE_SLACK), it->from, it->to))
        return;
    throng_vec2 along = vec2_sub(it->to, it->from);
    bool weighs = !it->prices || factor_of(it->prices, one, along) != 1;
    if (weighs && it->met++ < MOST_MET)
        it->zones[it->met - 1] = one;
    const edge_list *edges = &one->area->edges;
    for (const edge *side = edges->items; it->prices && side < edges->items + edges->count; side++) {
        if (!edge_crossing(*side, it->from, it->to))
            continue;
        it->toll += toll_of(it->prices, one) / (side->bounding ? 2 : 1);
        throng_vec2 span = vec2_sub(side->to, side->from);
        if (weighs && it->crossed++ < MOST_CROSSINGS)
            it->crossings[it->crossed - 1] =
                clamp(vec2_cross(vec2_sub(side->from, it->from), span) / vec2_cross(along, span), 0, 1);
    }
}

static void survey_line(line_survey *it, const layout *all, const pricing *prices, throng_vec2 from, throng_vec2 to) {
    it->layout = all;
    it->prices = prices;
    it->from = from;
    it->to = to;
    it->toll = 0;
    it->met = it->crossed = 0;
    point_tree_visit_line(&all->zone_tree, from, to, ZONE_SLACK, survey_zone, it);
}

bool line_is_weighed(const layout *it, throng_vec2 from, throng_vec2 to) {
    line_survey line;
    survey_line(&line, it, NULL, from, to);
    return line.met > 0;
}

/* Between two crossings the factor is the product of those of the zones that hold the middle. */
/* NOLINTNEXTLINE(misc-no-recursion): a line that meets too much is halved, at most MOST_HALVINGS times. */
static double mean_factor(line_survey *line, int halvings) {
    throng_vec2 from = line->from, to = line->to, along = vec2_sub(to, from);
    if ((line->met > MOST_MET || line->crossed > MOST_CROSSINGS) && halvings < MOST_HALVINGS) {
        throng_vec2 middle = vec2_step(from, along, 0.5);
        survey_line(line, line->layout, line->prices, from, middle);
        double first = mean_factor(line, halvings + 1);
        survey_line(line, line->layout, line->prices, middle, to);
        return (first + mean_factor(line, halvings + 1)) / 2;
    }
    size_t count = line->crossed < MOST_CROSSINGS ? line->crossed : MOST_CROSSINGS;
    if (count > 1)
        qsort(line->crossings, count, sizeof(double), number_order);
    line->crossings[count] = 1;
    double mean = 0, begin = 0;
    for (size_t i = 0; i <= count; begin = line->crossings[i++]) {
        double factor = 1, share = line->crossings[i] - begin;
        for (size_t z = 0; share > 0 && z < line->met && z < MOST_MET; z++)
            if (area_contains(line->zones[z]->area, vec2_step(from, along, begin + share / 2)))
                factor *= factor_of(line->prices, line->zones[z], along);
        mean += factor * share;
    }
    return mean;
}

uint32_t price_of_line(const pricing *prices, throng_vec2 from, throng_vec2 to, uint32_t length) {
    line_survey line;
    survey_line(&line, prices->layout, prices, from, to);
    if (line.met == 0 && line.toll == 0)
        return length;
    double toll = line.toll * TICKS_PER_METRE, factor = line.met > 0 ? mean_factor(&line, 0) : 1;
    return isinf(factor) ? NO_PATH : (uint32_t)clamp(length * factor + toll + 0.5, 1, greater(HIGHEST_PRICE, length));
}
