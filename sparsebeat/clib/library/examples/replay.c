/* Replays a CSV file through the library, as a sensor that samples at its own rate.
 *
 *   cmake -B build && cmake --build build
 *   build/replay finger.csv [RATE_HZ] [A B C]
 *
 * SpO2 needs the sensor's calibration curve, which is A + B R + C R^2 in percent for the ratio R.
 *
 * The header names the columns: `ppg` (or `ir`, `green`), `pd2` to `pd4`, `red`, `acc_x` to `acc_z`
 * in g, and `time_s`, which gives the rate. Without a header, the first column is the PPG signal.
 * The PPG signal must be raw counts, with their DC level. This is not a medical device. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sbeat.h"

enum { TIME, RED, X, Y, Z, PPG, ROLES = PPG + SBEAT_PHOTODIODES };
enum { MOST_COLUMNS = 64, LONGEST_LINE = 4096, LEVEL_ROWS = 100, BURST = 16 };

typedef struct {
  FILE *file;
  long line;
  int columns[ROLES]; /* the column of each role, or -1 */
} table;

static void fail(const char *message, long line) {
  if (line) fprintf(stderr, "replay: line %ld %s\n", line, message);
  else fprintf(stderr, "replay: %s\n", message);
  exit(2);
}

/* Splits the next line that is not empty. Returns the number of cells, or 0 at the end. */
static int read_cells(table *t, char *line, char **cells) {
  while (fgets(line, LONGEST_LINE, t->file)) {
    char *cell = line + (strncmp(line, "\xEF\xBB\xBF", 3) ? 0 : 3);
    const char *separator = strchr(cell, ';') ? ";" : strchr(cell, '\t') ? "\t" : ",";
    int count = 0;
    t->line++;
    if (!cell[strspn(cell, " ,;\t\r\n")]) continue;
    for (char *end = cell; end && count < MOST_COLUMNS; cell = end ? end + 1 : NULL) {
      if ((end = strpbrk(cell, separator))) *end = '\0';
      cell += strspn(cell, " \"");
      cell[strcspn(cell, "\"\r\n")] = '\0';
      for (char *c = cell; *c; c++) *c = *c == ',' ? '.' : (char)tolower((unsigned char)*c);
      cells[count++] = cell;
    }
    return count;
  }
  return 0;
}

static int starts(const char *name, const char *word) { return !strncmp(name, word, strlen(word)); }

static int role_of(const char *name) {
  const char *axis = strpbrk(name, "xyz");
  if (starts(name, "time") || !strcmp(name, "t")) return TIME;
  if (starts(name, "red")) return RED;
  if (axis && (starts(name, "acc") || axis == name)) return X + *axis - 'x';
  return starts(name, "ppg") || starts(name, "pd") || starts(name, "ir") || starts(name, "green")
             ? PPG
             : -1;
}

/* Goes to the first row of numbers. */
static void read_header(table *t) {
  char line[LONGEST_LINE], *cells[MOST_COLUMNS];
  rewind(t->file);
  t->line = 0;
  const int count = read_cells(t, line, cells);
  for (int role = 0; role < ROLES; role++) t->columns[role] = -1;
  if (count == 0) fail("the file is empty", 0);
  if (!isalpha((unsigned char)cells[0][0]) && cells[0][0]) {
    t->columns[PPG] = 0;
    t->line = 0;
    rewind(t->file);
    return;
  }
  for (int column = 0; column < count; column++) {
    int role = count == 1 ? PPG : role_of(cells[column]);
    while (role >= PPG && role < ROLES && t->columns[role] >= 0) role++;
    if (role >= 0 && role < ROLES && t->columns[role] < 0) t->columns[role] = column;
  }
  if (t->columns[PPG] < 0) fail("no column is called ppg, ir or green", 0);
}

/* A role without a column reads 0. */
static int read_row(table *t, double *values) {
  char line[LONGEST_LINE], *cells[MOST_COLUMNS], *end;
  const int count = read_cells(t, line, cells);
  for (int role = 0; role < ROLES && count; role++) {
    const int column = t->columns[role];
    values[role] = 0;
    if (column < 0) continue;
    if (column >= count) fail("has too few columns", t->line);
    values[role] = strtod(cells[column], &end);
    if (end == cells[column] || values[role] != values[role]) fail("lacks a number", t->line);
  }
  return count;
}

static double limited(double value, double lowest, double highest) {
  return value < lowest ? lowest : value > highest ? highest : value;
}

static void print_results(sbeat_state *state, long *end_s) {
  sbeat_result r;
  while (sbeat_update(state, &r) == SBEAT_OK) {
    *end_s += 2;
    if (r.reason == SBEAT_REASON_STARTING) continue;
    printf("%ld,%.2f,%d,%d,", *end_s, r.hr / 16.0, r.valid, r.confidence);
    if (r.spo2) printf("%.1f", r.spo2 / 64.0);
    putchar(',');
    if (r.hrv) printf("%.1f", r.hrv / 4.096);
    putchar(',');
    if (r.breaths) printf("%.1f", r.breaths / 16.0);
    putchar(',');
    for (sbeat_event event; sbeat_take_event(state, &event) == SBEAT_OK;)
      if (event.kind == SBEAT_EVENT_RATIO) printf("%.3f", event.value / 4096.0);
    putchar('\n');
  }
}

static int16_t curve_term(const char *text) {
  char *end;
  const double term = 64 * strtod(text, &end);
  if (end == text || *end || !(term > INT16_MIN && term < INT16_MAX))
    fail("each term of the curve must be a number from -511 to 511", 0);
  return (int16_t)(term + (term < 0 ? -0.5 : 0.5));
}

int main(int argc, char **argv) {
  static sbeat_state state;
  table t;
  double row[ROLES], level = 0, first_s = 0, last_s = 0;
  long rows = 0, end_s = 0;
  const int has_rate = argc == 3 || argc == 6, has_curve = argc == 5 || argc == 6;
  if (argc != 2 && !has_rate && !has_curve) fail("usage: replay FILE [RATE_HZ] [A B C]", 0);
  if (!(t.file = fopen(argv[1], "rb"))) fail("the file cannot be opened", 0);

  /* A real driver knows its sensor's rate and range. Here they come from the file. */
  for (read_header(&t); read_row(&t, row); rows++) {
    if (rows < LEVEL_ROWS) level += row[PPG] / LEVEL_ROWS;
    if (row[PPG] < 0) fail("has negative counts, but the PPG signal must keep its DC level", t.line);
    if (rows == 0) first_s = row[TIME];
    last_s = row[TIME];
  }
  if (rows < LEVEL_ROWS || level <= 0) fail("the file is too short, or its light is 0", 0);
  if (!has_rate && last_s <= first_s) fail("the file has no time column: give RATE_HZ", 0);
  const double rate_hz = has_rate ? atof(argv[2]) : (double)(rows - 1) / (last_s - first_s);
  const double largest = 0xFFFFFF, gain = largest / 16 / level;

  sbeat_settings settings;
  sbeat_default_settings(&settings);
  settings.rate_mhz = rate_hz > 1 ? (uint32_t)limited(1000 * rate_hz + 0.5, 1, 1e9) : 1;
  settings.led_servo = 0; /* the LED of a recording cannot be changed */
  settings.accel = t.columns[X] >= 0;
  settings.red = SBEAT_HAS_OXIMETRY && t.columns[RED] >= 0;
  settings.rhythm = SBEAT_HAS_RHYTHM;
  settings.breathing = SBEAT_HAS_BREATHING;
  if (has_curve) {
    settings.curve_a = curve_term(argv[argc - 3]);
    settings.curve_b = curve_term(argv[argc - 2]);
    settings.curve_c = curve_term(argv[argc - 1]);
  } else if (settings.red) {
    fputs("replay: there is no SpO2 without the sensor's calibration curve: give A B C\n", stderr);
  }
  if (sbeat_init(&state, &settings) != SBEAT_OK)
    fail("the rate must be 24 to 4,096 Hz, and a time column must count seconds", 0);

  puts("end_s,hr_bpm,valid,confidence,spo2_percent,hrv_ms,breaths_per_min,ratio");
  read_header(&t);
  for (uint32_t count = BURST; count == BURST;) {
    sbeat_sample burst[BURST];
    memset(burst, 0, sizeof burst);
    for (count = 0; count < BURST && read_row(&t, row); count++) {
      for (int n = 0; n < SBEAT_PHOTODIODES; n++)
        burst[count].ppg[n] = (uint32_t)limited(gain * row[PPG + n], 0, largest);
      burst[count].red = (uint32_t)limited(gain * row[RED], 0, largest);
      for (int axis = 0; axis < 3; axis++)
        burst[count].acceleration[axis] = (int16_t)limited(128 * row[X + axis], -512, 511);
    }
    for (uint32_t done = 0, taken; done < count; done += taken) {
      sbeat_push_burst(&state, burst + done, count - done, NULL, &taken);
      print_results(&state, &end_s);
    }
  }
  fclose(t.file);
  return 0;
}
