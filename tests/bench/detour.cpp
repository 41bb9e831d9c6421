// The counterflow workload on DetourCrowd, with its "high" avoidance and a 3 m range, on one open polygon.
// Prints the agent-steps it takes in a second.
#include <recastnavigation/DetourCrowd.h>
#include <recastnavigation/DetourNavMeshBuilder.h>

#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>

namespace {

constexpr int steps = 50;
constexpr float radius = 0.25F, speed = 1.3F, dt = 0.1F, margin = 20;

bool build_plane(dtNavMesh *mesh, float side) {
    const auto far = static_cast<unsigned short>(side + 2 * margin);
    const unsigned short vertices[] = {0, 0, 0, 0, 0, far, far, 0, far, far, 0, 0};
    const unsigned short polygon[] = {0, 1, 2, 3, 0x800f, 0x800f, 0x800f, 0x800f}, flags = 1;
    const unsigned char area = 0;
    dtNavMeshCreateParams plan{};
    plan.verts = vertices;
    plan.vertCount = plan.nvp = 4;
    plan.polys = polygon;
    plan.polyFlags = &flags;
    plan.polyAreas = &area;
    plan.polyCount = 1;
    plan.bmin[0] = plan.bmin[2] = -margin;
    plan.bmax[0] = plan.bmax[2] = side + margin;
    plan.bmax[1] = plan.cs = plan.ch = plan.walkableClimb = 1;
    plan.walkableHeight = 2;
    plan.walkableRadius = radius;
    plan.buildBvTree = true;
    unsigned char *data = nullptr;
    int size = 0;
    return dtCreateNavMeshData(&plan, &data, &size) && dtStatusSucceed(mesh->init(data, size, DT_TILE_FREE_DATA));
}

void add_agents(dtCrowd &crowd, int count, int side) {
    dtObstacleAvoidanceParams high = *crowd.getObstacleAvoidanceParams(0);
    high.velBias = 0.5F;
    high.adaptiveDivs = 7;
    high.adaptiveRings = 3;
    high.adaptiveDepth = 3;
    crowd.setObstacleAvoidanceParams(0, &high);

    dtCrowdAgentParams body{};
    body.radius = radius;
    body.height = 2;
    body.maxAcceleration = 8;
    body.maxSpeed = speed;
    body.collisionQueryRange = 3;
    body.updateFlags = DT_CROWD_OBSTACLE_AVOIDANCE;
    unsigned short random[] = {1, 2, 3};
    for (int i = 0; i < count; i++) {
        const int column = i % side, row = i / side;
        const float at[] = {float(column + 0.4 * (erand48(random) - 0.5)), 0,
                            float(row + 0.4 * (erand48(random) - 0.5))};
        const float velocity[] = {(column + row) % 2 ? -speed : speed, 0, 0};
        crowd.requestMoveVelocity(crowd.addAgent(at, &body), velocity);
    }
}

} // namespace

int main(int count, char **arguments) {
    const int agents = count > 1 ? int(std::strtol(arguments[1], nullptr, 10)) : 10000;
    const int side = int(std::ceil(std::sqrt(agents)));
    dtNavMesh mesh;
    dtCrowd crowd;
    if (!build_plane(&mesh, float(side)) || !crowd.init(agents, radius, &mesh))
        return 1;
    add_agents(crowd, agents, side);

    const auto start = std::chrono::steady_clock::now();
    for (int step = 0; step < steps; step++)
        crowd.update(dt, nullptr);
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;

    double pace = 0;
    for (int i = 0; i < agents; i++)
        pace += std::fabs(crowd.getAgent(i)->vel[0]) / agents;
    if (pace < 0.1 * speed) {
        std::fputs("the agents did not walk, so the time means nothing\n", stderr);
        return 1;
    }
    std::printf("%.0f\n", agents * steps / elapsed.count());
    return 0;
}
