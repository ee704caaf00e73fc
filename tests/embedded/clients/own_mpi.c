/* Usage: own_mpi RANK SIZE [init|finalize|exit]
 *
 * A solver that uses MPI without having started it. It may call MPI_Init after it has made its
 * participant, call MPI_Finalize last, or have its last rank exit in the first step. RANK may name
 * a variable. */

#include <mpi.h>
#include <stdlib.h>
#include <string.h>

#include "side_a.h"

static int leaves;

static int ranks(void) {
  int one = 1, all = 0;
  MPI_Allreduce(&one, &all, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
  return all;
}

static void step(void) {
  if (leaves) {
    exit(3);
  }
  ranks();
}

static void tell_end(void) {
  int ended = 0;
  MPI_Finalized(&ended);
  printf("finalized %d\n", ended);
}

int main(int words, char** word) {
  const int rank = atoi(getenv(word[1]) ? getenv(word[1]) : word[1]), size = atoi(word[2]);
  const char* habit = words > 3 ? word[3] : "";
  leaves = strcmp(habit, "exit") == 0 && rank == size - 1;
  atexit(tell_end);
  create(rank, size);
  if (strcmp(habit, "init") == 0) {
    MPI_Init(NULL, NULL);
  }
  printf("ranks %d\n", ranks());
  couple(step);
  precicec_finalize();
  return words > 3 ? MPI_Finalize() : 0;
}
