/* Usage: calls [single|bulk|MISTAKE]. As calls.cpp; a mistake ends the program. */

#include <stdio.h>
#include <string.h>

#include <awr/awr.h>

static const char* task;

static int is(const char* word) { return strcmp(task, word) == 0; }

int main(int count, char** arguments) {
  const char* mesh = "B-Mesh";
  const double points[] = {0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 0, 0, 1, 2, 0, 1, 0, 3, 1};
  const double box[] = {0.5, 9, -9, 9, -9, 9}, half = 0.5;
  int ids[7], theirs[9], last[4];
  double places[27], values[21] = {0};
  task = arguments[count - 1];

  if (is("early")) {
    precicec_initialize();
  }
  precicec_createParticipant("B", "awr-config.xml", 0, 1);
  if (is("single")) {
    for (int i = 0; i < 7; ++i) {
      ids[i] = precicec_setMeshVertex(mesh, points + 3 * i);
    }
    precicec_setMeshEdge(mesh, 2, 5);
    precicec_setMeshTriangle(mesh, 4, 5, 6);
    precicec_setMeshQuad(mesh, 0, 1, 2, 3);
    precicec_setMeshTetrahedron(mesh, 0, 1, 3, 4);
  } else {
    precicec_setMeshVertices(mesh, 7, points, ids);
    precicec_setMeshEdges(mesh, 1, (int[]){2, 5});
    precicec_setMeshTriangles(mesh, 1, (int[]){4, 5, 6});
    precicec_setMeshQuads(mesh, 1, (int[]){0, 1, 2, 3});
    precicec_setMeshTetrahedra(mesh, 1, (int[]){0, 1, 3, 4});
  }
  precicec_setMeshAccessRegion("A-Mesh", box);
  awrc_setRelaxation(mesh, "U", 1, &half, &half, &half);
  printf("facts %d %d %d %d %d\n", precicec_getMeshDimensions(mesh),
         precicec_getDataDimensions(mesh, "V"), precicec_getMeshVertexSize(mesh),
         precicec_requiresMeshConnectivityFor(mesh), precicec_requiresGradientDataFor(mesh, "V"));
  precicec_initialize();

  if (is("twice")) {
    precicec_createParticipant("B", "awr-config.xml", 0, 1);
  } else if (is("name")) {
    precicec_readData(mesh, "W", 7, ids, 1, values);
  } else if (is("null")) {
    precicec_readData(mesh, NULL, 7, ids, 1, values);
  } else if (is("negative")) {
    precicec_readData(mesh, "U", -7, ids, 1, values);
  } else if (is("reset")) {
    precicec_resetMesh(mesh);
  } else if (is("write-and-map")) {
    precicec_writeAndMapData(mesh, "V", 7, points, values);
  } else if (is("map-and-read")) {
    precicec_mapAndReadData(mesh, "U", 7, points, 0, values);
  }

  const int size = precicec_getMeshVertexSize("A-Mesh");
  precicec_getMeshVertexIDsAndCoordinates("A-Mesh", size, theirs, places);
  printf("accessed %d %d %.2f\n", size, theirs[size - 1], places[3 * size - 1]);
  while (precicec_isCouplingOngoing()) {
    precicec_requiresWritingCheckpoint();
    precicec_startProfilingSection("assembly");
    precicec_readData(mesh, "U", 7, ids, 1, values);
    precicec_stopLastProfilingSection();
    precicec_writeData(mesh, "V", 7, ids, values);
    precicec_advance(1);
    precicec_requiresReadingCheckpoint();
    awrc_getLastIteration(last, last + 1, last + 2, last + 3);
    printf("iteration %d %d %d %d %d %.2f\n", last[0], last[1], last[2], last[3],
           precicec_isTimeWindowComplete(), values[0]);
  }
  precicec_finalize();
  puts(precicec_getVersionInformation());
  return 0;
}
