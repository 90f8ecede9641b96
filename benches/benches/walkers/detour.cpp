// The peer: DetourCrowd, with its cheapest avoidance.
//
// It reads four lines of numbers: the body's radius, the speed and the step's length; the vertices;
// the triangles; and each walker's start and goal. Each later line is a number of steps. It takes
// those, and answers with their milliseconds and every walker's position.

#include <recastnavigation/DetourCrowd.h>
#include <recastnavigation/DetourNavMeshBuilder.h>
#include <recastnavigation/Recast.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <iostream>
#include <iterator>
#include <sstream>
#include <vector>

constexpr float CELL = 0.175f, CELL_HEIGHT = 0.1f, BODY_HEIGHT = 1.1f, STEP_HEIGHT = 0.4f;

template <class Number> std::vector<Number> read_line() {
    std::string line;
    std::getline(std::cin, line);
    std::istringstream words(line);
    return {std::istream_iterator<Number>(words), {}};
}

void require(bool holds, const char* what) {
    if (holds) return;
    std::cerr << "Detour cannot " << what << '\n';
    std::exit(1);
}

// One tile for the whole level.
dtNavMesh* nav_mesh(const std::vector<float>& vertices, const std::vector<int>& triangles, float radius) {
    const int vertex_count = vertices.size() / 3, triangle_count = triangles.size() / 3;
    const int headroom = std::lround(BODY_HEIGHT / CELL_HEIGHT), climb = std::lround(STEP_HEIGHT / CELL_HEIGHT);
    float low[3], high[3];
    int width, depth;
    rcCalcBounds(vertices.data(), vertex_count, low, high);
    rcCalcGridSize(low, high, CELL, &width, &depth);

    rcContext context(false);
    auto &spans = *rcAllocHeightfield();
    auto &floors = *rcAllocCompactHeightfield();
    auto &contours = *rcAllocContourSet();
    auto &polygons = *rcAllocPolyMesh();
    std::vector<unsigned char> areas(triangle_count);
    rcMarkWalkableTriangles(&context, 39, vertices.data(), vertex_count, triangles.data(), triangle_count, areas.data());
    require(rcCreateHeightfield(&context, spans, width, depth, low, high, CELL, CELL_HEIGHT)
                && rcRasterizeTriangles(&context, vertices.data(), vertex_count, triangles.data(), areas.data(), triangle_count, spans, climb)
                && rcBuildCompactHeightfield(&context, headroom, climb, spans, floors)
                && rcErodeWalkableArea(&context, std::lround(radius / CELL), floors)
                && rcBuildDistanceField(&context, floors)
                && rcBuildRegions(&context, floors, 0, 64, 400)
                && rcBuildContours(&context, floors, 1.3f, 0, contours)
                && rcBuildPolyMesh(&context, contours, DT_VERTS_PER_POLYGON, polygons),
            "find the floors");
    std::fill_n(polygons.flags, polygons.npolys, 1);

    dtNavMeshCreateParams tile{};
    tile.verts = polygons.verts, tile.vertCount = polygons.nverts;
    tile.polys = polygons.polys, tile.polyCount = polygons.npolys, tile.nvp = polygons.nvp;
    tile.polyAreas = polygons.areas, tile.polyFlags = polygons.flags;
    tile.walkableHeight = BODY_HEIGHT, tile.walkableRadius = radius, tile.walkableClimb = STEP_HEIGHT;
    tile.cs = CELL, tile.ch = CELL_HEIGHT, tile.buildBvTree = true;
    std::copy_n(polygons.bmin, 3, tile.bmin);
    std::copy_n(polygons.bmax, 3, tile.bmax);
    unsigned char* data;
    int size;
    dtNavMesh* mesh = dtAllocNavMesh();
    require(dtCreateNavMeshData(&tile, &data, &size) && dtStatusSucceed(mesh->init(data, size, DT_TILE_FREE_DATA)), "make a mesh");
    return mesh;
}

int main() {
    const auto settings = read_line<float>(), vertices = read_line<float>();
    const auto triangles = read_line<int>();
    const auto trips = read_line<float>();
    const float radius = settings[0], speed = settings[1], step = settings[2];
    const int count = trips.size() / 6;

    dtCrowd crowd;
    require(crowd.init(count, radius, nav_mesh(vertices, triangles, radius)), "make a crowd");
    // Eleven samples of the velocity, the fewest that its demo offers.
    dtObstacleAvoidanceParams avoidance = *crowd.getObstacleAvoidanceParams(0);
    avoidance.velBias = 0.5f, avoidance.adaptiveDivs = 5, avoidance.adaptiveRings = 2, avoidance.adaptiveDepth = 1;
    crowd.setObstacleAvoidanceParams(0, &avoidance);

    dtCrowdAgentParams body{};
    body.radius = radius, body.height = BODY_HEIGHT, body.maxSpeed = speed, body.maxAcceleration = 8;
    body.collisionQueryRange = 12 * radius, body.pathOptimizationRange = 30 * radius;
    body.updateFlags = DT_CROWD_ANTICIPATE_TURNS | DT_CROWD_OBSTACLE_AVOIDANCE | DT_CROWD_OPTIMIZE_VIS | DT_CROWD_OPTIMIZE_TOPO;
    for (int walker = 0; walker < count; walker++) {
        const float* start = &trips[walker * 6];
        dtPolyRef polygon = 0;
        float goal[3];
        crowd.getNavMeshQuery()->findNearestPoly(start + 3, crowd.getQueryExtents(), crowd.getFilter(0), &polygon, goal);
        require(crowd.addAgent(start, &body) == walker && crowd.requestMoveTarget(walker, polygon, goal), "send a walker");
    }

    for (int steps; std::cin >> steps;) {
        const auto began = std::chrono::steady_clock::now();
        while (steps-- > 0) crowd.update(step, nullptr);
        std::cout << std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - began).count();
        for (int walker = 0; walker < count; walker++) {
            for (float coordinate : crowd.getAgent(walker)->npos) std::cout << ' ' << coordinate;
        }
        std::cout << std::endl;
    }
}
