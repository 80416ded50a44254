// A zero-delay, event-driven simulator of a mapped netlist, which counts every net's transitions.
// Verilator can count toggles too, but takes many minutes to compile this many; here a block
// whose clock is gated costs nothing. gates.py writes the netlist and the class around this one.
#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <vector>

class Gates {
 public:
  Gates(const char* path, int seed) {
    std::ifstream file(path);
    size_t nets, levels;
    file >> nets >> levels;
    std::srand(seed);
    for (size_t net = 0; net < nets; ++net) values_.push_back(net < 2 ? net : std::rand() & 1);
    toggles_.resize(nets);
    readers_.resize(nets);
    queues_.resize(levels + 1);
    for (Cell cell; file >> cell.kind >> cell.level >> cell.table; cell = Cell{}) {
      for (auto* nets : {&cell.inputs, &cell.outputs}) {
        size_t count;
        file >> count;
        nets->resize(count);
        for (int& net : *nets) file >> net;
      }
      // Data inputs of clocked cells, which come last, wake nothing.
      const size_t waking = cell.kind == 'F' ? 3 : cell.kind == 'R' ? 1 : cell.inputs.size();
      for (size_t index = 0; index < waking; ++index) readers_[cell.inputs[index]].push_back(cells_.size());
      if (cell.kind == 'R')
        for (int bit = 0; bit < (1 << cell.table) * int(cell.outputs.size()); ++bit) cell.bits.push_back(std::rand() & 1);
      queues_[cell.level].push_back(cells_.size());
      cells_.push_back(cell);
    }
  }

  bool get(int net) const { return values_[net]; }

  void set(int net, bool value) {
    if (values_[net] == value) return;
    values_[net] = value;
    ++toggles_[net];
    for (int reader : readers_[net]) {
      Cell& cell = cells_[reader];
      if (!cell.queued) queues_[cell.level].push_back(reader);
      cell.queued = true;
    }
  }

  // Logic settles level by level. Then all woken storage cells, the last level, change at once.
  void settle() {
    do {
      changes_.clear();
      for (auto& queue : queues_) {
        for (int index : queue) evaluate(cells_[index]);
        queue.clear();
      }
      for (auto [net, value] : changes_) set(net, value);
    } while (!changes_.empty());
  }

  void write_toggles(const char* path) {
    std::ofstream(path, std::ios::binary).write(reinterpret_cast<char*>(toggles_.data()), 8 * toggles_.size());
    toggles_.assign(toggles_.size(), 0);
  }

 private:
  struct Cell {
    char kind = 0;
    int level = 0;
    uint64_t table = 0;
    std::vector<int> inputs, outputs;
    std::vector<uint8_t> bits;
    bool queued = true, clock = true;
  };

  uint64_t word(const int* nets, size_t count) const {
    uint64_t value = 0;
    for (size_t bit = 0; bit < count; ++bit) value |= uint64_t{values_[nets[bit]]} << bit;
    return value;
  }

  void evaluate(Cell& cell) {
    cell.queued = false;
    const int* in = cell.inputs.data();
    if (cell.kind == 'G') return set(cell.outputs[0], cell.table >> word(in, cell.inputs.size()) & 1);
    const bool rose = get(in[0]) && !cell.clock;
    cell.clock = get(in[0]);
    if (cell.kind == 'R') {  // clock, two enables, two addresses of `table` bits, data, write mask
      // The last two outputs count each write and each read.
      const size_t width = cell.outputs.size() - 2, address = cell.table;
      for (int way : {0, 1})
        if (rose && get(in[1 + way])) ++toggles_[cell.outputs[width + way]];
      for (size_t bit = 0; rose && bit < width; ++bit) {
        if (get(in[2])) changes_.emplace_back(cell.outputs[bit], cell.bits[word(in + 3 + address, address) * width + bit]);
        if (get(in[1]) && get(in[3 + 2 * address + width + bit])) cell.bits[word(in + 3, address) * width + bit] = get(in[3 + 2 * address + bit]);
      }
      return;
    }
    // A flip-flop or a latch: clock, clear, preset, data.
    const bool open = cell.kind == 'F' ? rose : cell.clock;
    const bool value = !get(in[1]) && (get(in[2]) || get(open ? in[3] : cell.outputs[0]));
    if (value != get(cell.outputs[0])) changes_.emplace_back(cell.outputs[0], value);
  }

  std::vector<uint8_t> values_;
  std::vector<uint64_t> toggles_;
  std::vector<std::vector<int>> readers_, queues_;
  std::vector<Cell> cells_;
  std::vector<std::pair<int, bool>> changes_;
};
