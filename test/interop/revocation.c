/* Prints what libgnunetrevocation makes of the certificate on standard input: 1 valid, 0 invalid, -1 bad signature. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

struct duration { uint64_t microseconds; };
int GNUNET_REVOCATION_check_pow(const void *proof, unsigned int difficulty, struct duration epoch);

int main(int argc, char **argv) {
  static uint64_t proof[64];
  struct duration year = { 365ULL * 24 * 60 * 60 * 1000000 };
  if (argc != 2 || fread(proof, 1, sizeof proof, stdin) != 372) return 2;
  printf("%d", GNUNET_REVOCATION_check_pow(proof, (unsigned int) atoi(argv[1]), year));
  return 0;
}
