/* A host in C: feeds 12 s of samples over SPI, and prints the heart rates.
 * Your platform supplies the two functions below; `sparsebeat verilog` writes sparsebeat.h. */
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#include "sparsebeat.h"

/* Sends the bytes with chip select low, and replaces them by those received. */
void spi_transfer(uint8_t *frame, size_t length);
uint16_t recorded_sample(uint32_t slot);

enum { POLL = 0x00, READ = 0x10, WRITE = 0x20, READY = 0xA5 };

#define ADDRESS(reg) offsetof(sparsebeat_t, reg)
#define GET(word, field) (((word) & field##_bm) >> field##_bp)

/* Repeats a frame until the core takes it. Returns the answer to the read before. */
static uint32_t exchange(uint8_t command, uint16_t address, uint32_t word) {
  for (;;) {
    uint8_t f[7] = {0, command | address >> 8, address, word >> 24, word >> 16, word >> 8, word};
    spi_transfer(f, sizeof f);
    if (f[1] == READY) return (uint32_t)f[3] << 24 | (uint32_t)f[4] << 16 | f[5] << 8 | f[6];
  }
}

static uint32_t read_register(uint16_t address) {
  exchange(READ, address, 0);
  return exchange(POLL, 0, 0);
}

int main(void) {
  if (GET(read_register(ADDRESS(ID)), SPARSEBEAT__ID__MAGIC) != SPARSEBEAT__ID__MAGIC_reset) return 1;
  const uint32_t tracked = 1, from_host = 2;
  exchange(WRITE, ADDRESS(MODE), tracked << SPARSEBEAT__MODE__MODE_bp | from_host << SPARSEBEAT__MODE__SOURCE_bp);
  exchange(WRITE, ADDRESS(CONTROL), SPARSEBEAT__CONTROL__RUN_bm);

  for (uint32_t slot = 0; slot < 13 * 128;) {
    const uint32_t status = read_register(ADDRESS(STATUS));
    if (!GET(status, SPARSEBEAT__STATUS__HUNGRY)) continue;
    slot += (GET(status, SPARSEBEAT__STATUS__SLOT) - slot) % 512;
    exchange(WRITE, ADDRESS(FEED), recorded_sample(slot));
  }

  while (GET(read_register(ADDRESS(RESULT_STATE)), SPARSEBEAT__RESULT_STATE__WORDS)) {
    const uint32_t result = read_register(ADDRESS(RESULT_FIFO));
    const unsigned end_s = 2 * GET(result, SPARSEBEAT__RESULT__STAMP) + 2;
    if (GET(result, SPARSEBEAT__RESULT__VALID))
      printf("%u s: %.0f bpm\n", end_s, GET(result, SPARSEBEAT__RESULT__HR) / 16.0);
  }
  return 0;
}
