// throng_world_path beside Detour's findPath and findStraightPath, turn about on the same queries, in processor time.
// scripts/bench.sh paths runs it, and docs/performance.md says what is compared.
#include "recast_mesh.h"
#include "throng/scenario.h"

#include <recastnavigation/DetourNavMeshQuery.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <fstream>
#include <string>

namespace {

const char usage[] = "usage: scripts/bench.sh paths [grid] [crooked] [movingai] [FILE.map]... [OPTION]...\n"
                     "  --buildings N   in the smaller city (2000)\n"
                     "  --growth N      the larger city has this many times the buildings; 1: there is none (10)\n"
                     "  --queries N     in each city (500); a map has those of FILE.map.scen\n"
                     "  --radius M      of the body (0); Recast rounds it up to whole cells\n"
                     "  --alone         leave Detour out\n";

constexpr double city_cell = 0.5, map_cell = 0.25; // m
constexpr int most_nodes = 65535, batch = 25;

struct settings {
    std::vector<std::string> places;
    double buildings = 2000, growth = 10, queries = 500, radius = 0;
    bool alone = false;
};

struct query {
    throng_vec2 from, to;
};

// Of one router on one map. A length is NaN where it found no whole way.
struct figures {
    double setup = 0, bytes = 0;
    std::vector<double> seconds, lengths;
};

[[noreturn]] void fail(const std::string &message, int status = 1) {
    std::fprintf(stderr, "%s\n", message.c_str());
    std::exit(status);
}

double processor_seconds() {
    timespec now{};
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    return double(now.tv_sec) + 1e-9 * double(now.tv_nsec);
}

class throng_router {
  public:
    figures taken;

    // The router is built when it is first asked, so setting up includes a query that is not among the others.
    throng_router(const throng_shape *shape, double radius, query first) : options(throng_path_defaults()) {
        throng_machine machine{};
        machine.threads = 1;
        machine.backend = THRONG_BACKEND_CPU;
        options.radius = radius;
        throng_error error;
        const double start = processor_seconds();
        if (throng_world_create(nullptr, &machine, &world, &error) != THRONG_OK)
            fail(error.message);
        if (throng_world_set_walkable(world, shape) != THRONG_OK)
            fail(throng_world_error(world));
        length_of(first);
        taken.setup = processor_seconds() - start;
    }
    throng_router(const throng_router &) = delete;
    ~throng_router() {
        throng_world_destroy(world);
    }

    void ask(query way) {
        const double start = processor_seconds();
        taken.lengths.push_back(length_of(way));
        taken.seconds.push_back(processor_seconds() - start);
        taken.bytes = std::max(taken.bytes, double(throng_world_stats(world).bytes));
    }

  private:
    double length_of(query way) {
        throng_path path;
        const throng_goal goal{THRONG_GOAL_POINT, {}, {way.to.x, way.to.y, 0}};
        const throng_status status = throng_world_path(world, way.from, goal, &options, &path);
        if (status != THRONG_OK && status != THRONG_UNREACHABLE)
            fail(throng_world_error(world));
        return status == THRONG_OK ? path.length : NAN;
    }

    throng_world *world = nullptr;
    throng_path_options options;
};

class detour_router {
  public:
    figures taken;

    void build(const raster &ground, double radius) {
        const double start = processor_seconds();
        taken.bytes = double(build_navmesh(ground, radius, mesh));
        if (taken.bytes == 0 || dtStatusFailed(search.init(&mesh, most_nodes)))
            fail("Recast could not make a navmesh of this");
        taken.setup = processor_seconds() - start;
    }

    // Finding the polygons of the two ends is not timed.
    void ask(query way) {
        const float reach[] = {2, 2, 2};
        const float ends[2][3] = {{float(way.from.x), 0, float(way.from.y)}, {float(way.to.x), 0, float(way.to.y)}};
        dtPolyRef first = 0, last = 0;
        search.findNearestPoly(ends[0], reach, &filter, &first, nullptr);
        search.findNearestPoly(ends[1], reach, &filter, &last, nullptr);
        int polygons = 0, count = 0;
        const double start = processor_seconds();
        search.findPath(first, last, ends[0], ends[1], &filter, corridor.data(), &polygons, most_nodes);
        search.findStraightPath(ends[0], ends[1], corridor.data(), polygons, points.data(), nullptr, nullptr, &count,
                                most_nodes);
        taken.seconds.push_back(processor_seconds() - start);
        double length = polygons > 0 && corridor[polygons - 1] == last ? 0 : NAN;
        throng_vec2 at = way.from; // Detour moves the ends onto its mesh, and the way to them counts.
        for (int i = 0; i <= count; i++) {
            const throng_vec2 next = i < count ? throng_vec2{points[3 * i], points[3 * i + 2]} : way.to;
            length += std::hypot(next.x - at.x, next.y - at.y);
            at = next;
        }
        taken.lengths.push_back(length);
    }

  private:
    dtNavMesh mesh;
    dtNavMeshQuery search;
    dtQueryFilter filter;
    std::vector<dtPolyRef> corridor = std::vector<dtPolyRef>(most_nodes);
    std::vector<float> points = std::vector<float>(3 * most_nodes);
};

double mean(const std::vector<double> &values) {
    double sum = 0;
    for (const double value : values)
        sum += value;
    return sum / double(values.size());
}

void print_router(const char *place, const char *router, const figures &it) {
    const auto missed = std::count_if(it.lengths.begin(), it.lengths.end(), [](double x) { return std::isnan(x); });
    std::printf("%-16s %-7s %9.3f %8.2f %10.1f %7td of %zu\n", place, router, it.setup, it.bytes / 1e6,
                1e6 * mean(it.seconds), missed, it.lengths.size());
}

// Over the queries for which both found a way.
void print_ratios(const figures &ours, const figures &theirs) {
    double seconds[2] = {0, 0}, lengths[2] = {0, 0}, worst = 0;
    for (size_t i = 0; i < ours.lengths.size(); i++) {
        if (std::isnan(ours.lengths[i] + theirs.lengths[i]))
            continue;
        seconds[0] += ours.seconds[i];
        seconds[1] += theirs.seconds[i];
        lengths[0] += ours.lengths[i];
        lengths[1] += theirs.lengths[i];
        worst = std::fmax(worst, ours.lengths[i] / theirs.lengths[i]);
    }
    std::printf("%-16s %-7s %9.3f %8.2f %10.2f   length %.4f, at worst %.4f\n", "", "ratio", ours.setup / theirs.setup,
                ours.bytes / theirs.bytes, seconds[0] / seconds[1], lengths[0] / lengths[1], worst);
}

// The last query is for setting up.
figures compare(const settings &given, const std::string &name, const throng_shape *shape, double cell,
                const std::vector<query> &queries) {
    throng_router ours(shape, given.radius, queries.back());
    detour_router theirs;
    if (!given.alone)
        theirs.build(raster(shape, cell), given.radius);
    for (size_t first = 0; first + 1 < queries.size(); first += batch) {
        const size_t end = std::min(first + batch, queries.size() - 1);
        for (size_t i = first; i < end; i++)
            ours.ask(queries[i]);
        for (size_t i = first; i < end && !given.alone; i++)
            theirs.ask(queries[i]);
    }
    print_router(name.c_str(), "Throng", ours.taken);
    if (!given.alone) {
        print_router("", "Detour", theirs.taken);
        print_ratios(ours.taken, theirs.taken);
    }
    std::fflush(stdout);
    return ours.taken;
}

// The city is that of `throng bench`, and the ends of the queries are where that scene puts its people.
figures compare_city(const settings &given, const std::string &streets, double buildings) {
    const std::string count = std::to_string(std::lround(buildings));
    const std::string texts[] = {"buildings=" + count, "people=" + std::to_string(2 * std::lround(given.queries) + 2)};
    const char *const values[] = {"scene=exits", streets == "grid" ? "crooked=false" : "crooked=true", texts[0].c_str(),
                                  texts[1].c_str()};
    throng_scenario_options options{};
    options.machine.backend = THRONG_BACKEND_CPU;
    options.settings = values;
    options.setting_count = std::size(values);
    throng_scenario *scene = nullptr;
    throng_error error;
    if (throng_scenario_open(SCENES_SCRIPT, &options, &scene, &error) != THRONG_OK)
        fail(error.message);
    throng_world *world = throng_scenario_world(scene);
    throng_crowd_view crowd;
    if (throng_world_view(world, &crowd) != THRONG_OK)
        fail(throng_world_error(world));
    std::vector<throng_vec2> ends;
    const throng_vec2 origin = throng_world_origin(world);
    unsigned short random[] = {1, 2, 3};
    for (size_t i = 0; i < crowd.count; i++) {
        ends.push_back({origin.x + crowd.motion[i].x, origin.y + crowd.motion[i].y});
        std::swap(ends[i], ends[nrand48(random) % (i + 1)]);
    }
    std::vector<query> queries;
    for (size_t i = 0; i + 1 < ends.size(); i += 2)
        queries.push_back({ends[i], ends[i + 1]});
    figures taken = compare(given, streets + " " + count, throng_world_walkable(world), city_cell, queries);
    throng_scenario_close(scene);
    return taken;
}

void compare_cities(const settings &given, const std::string &streets) {
    const figures small = compare_city(given, streets, given.buildings);
    if (given.growth == 1)
        return;
    const figures large = compare_city(given, streets, given.buildings * given.growth);
    std::printf("%-16s %-7s %9.3f %8.2f %10.2f   Throng, the larger city over the smaller\n", "", "growth",
                large.setup / small.setup, large.bytes / small.bytes, mean(large.seconds) / mean(small.seconds));
}

void compare_map(const settings &given, const std::string &path) {
    throng_shape *shape = nullptr;
    throng_error error;
    if (throng_shape_read(path.c_str(), &shape, &error) != THRONG_OK)
        fail(error.message);
    std::ifstream cases(path + ".scen");
    std::vector<query> queries;
    std::string word;
    std::getline(cases, word);
    for (query it{}; cases >> word >> word >> word >> word >> it.from.x >> it.from.y >> it.to.x >> it.to.y >> word;)
        queries.push_back({{it.from.x + 0.5, it.from.y + 0.5}, {it.to.x + 0.5, it.to.y + 0.5}});
    if (queries.empty() || !cases.eof())
        fail(path + ".scen:" + std::to_string(queries.size() + 2) + ": expected a Moving AI case");
    queries.push_back({queries.back().to, queries.back().from});
    compare(given, path.substr(path.rfind('/') + 1), shape, map_cell, queries);
    throng_shape_release(shape);
}

settings parse(int count, char **arguments) {
    settings given;
    const struct {
        const char *flag;
        double *value, least, most;
    } numbers[] = {{"--buildings", &given.buildings, 1, 1e6},
                   {"--growth", &given.growth, 1, 1000},
                   {"--queries", &given.queries, 1, 1e6},
                   {"--radius", &given.radius, 0, 10}};
    for (int i = 1; i < count; i++) {
        const std::string word = arguments[i];
        const auto *number = std::find_if(numbers, std::end(numbers), [&](const auto &it) { return word == it.flag; });
        if (word == "--alone") {
            given.alone = true;
        } else if (word[0] != '-') {
            given.places.push_back(word);
        } else if (number == std::end(numbers) || ++i == count) {
            fail(usage, 2);
        } else {
            char *end = nullptr;
            *number->value = std::strtod(arguments[i], &end);
            if (*end || !(*number->value >= number->least && *number->value <= number->most))
                fail(word + " cannot be " + arguments[i], 2);
        }
    }
    if (given.places.empty())
        given.places = {"grid", "crooked", "movingai"};
    return given;
}

} // namespace

int main(int count, char **arguments) {
    const settings given = parse(count, arguments);
    const char *data = std::getenv("THRONG_DATA");
    std::printf("%-24s %9s %8s %10s %7s\n", "", "set-up, s", "MB", "query, us", "no way");
    for (const std::string &place : given.places) {
        if (place == "grid" || place == "crooked") {
            compare_cities(given, place);
        } else if (place != "movingai") {
            compare_map(given, place);
        } else if (!data) {
            std::puts("The Moving AI maps are left out: set THRONG_DATA");
        } else {
            for (const char *name : {"arena", "den312d", "16room_000"})
                compare_map(given, std::string(data) + "/movingai/" + name + ".map");
        }
    }
    return 0;
}
