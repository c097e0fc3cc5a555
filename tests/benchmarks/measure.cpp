#include "tests/benchmarks/measure.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <ctime>
#include <fstream>
#include <stdexcept>

#include <fmt/core.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core/point.h"

namespace bilevel::benchmarks {

double secondsOf(const Work& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

std::vector<double> secondsOfEach(const std::vector<Work>& sides, int rounds) {
  std::vector<std::vector<double>> samples(sides.size());
  for (int round = 0; round < rounds; ++round) {
    for (std::size_t i = 0; i < sides.size(); ++i) samples[i].push_back(secondsOf(sides[i]));
  }
  std::vector<double> medians(sides.size());
  std::ranges::transform(samples, medians.begin(), median);
  return medians;
}

double threadSeconds() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

double median(std::vector<double> values) {
  if (values.empty()) return kNaN;
  std::ranges::sort(values);
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

double geometricMean(const std::vector<double>& values) {
  double sum = 0;
  for (const double value : values) sum += std::log(value);
  return std::exp(sum / static_cast<double>(values.size()));
}

std::string duration(double seconds) {
  if (seconds < 0.9995e-3) return fmt::format("{:.3g} µs", 1e6 * seconds);
  if (seconds < 0.9995) return fmt::format("{:.3g} ms", 1e3 * seconds);
  return fmt::format("{:.3g} s", seconds);
}

std::string times(double ratio) {
  return fmt::format("{:.{}f}×", ratio, ratio < 2 ? 2 : ratio < 20 ? 1 : 0);
}

std::string speedUp(double gain) {
  return gain >= 1 ? times(gain) + " faster" : times(1 / gain) + " slower";
}

std::string systemFact(const std::string& path, const std::string& key) {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    if (line.starts_with(key)) return line.substr(line.find_first_not_of(" \t:", key.size()));
  }
  return "unknown";
}

double residentMegabytes() { return std::stod(systemFact("/proc/self/status", "VmRSS")) / 1024; }
double peakMegabytes() { return std::stod(systemFact("/proc/self/status", "VmHWM")) / 1024; }

Figures inOwnProcess(const std::function<Figures()>& work) {
  std::fflush(nullptr);
  std::array<int, 2> ends{};
  if (pipe(ends.data()) != 0) throw std::runtime_error("cannot open a pipe");
  Figures figures{};
  const pid_t child = fork();
  if (child == 0) {
    figures = work();
    _exit(write(ends[1], figures.data(), sizeof figures) > 0 ? 0 : 1);
  }
  close(ends[1]);
  const bool answered = read(ends[0], figures.data(), sizeof figures) > 0;
  close(ends[0]);
  waitpid(child, nullptr, 0);
  if (!answered) throw std::runtime_error("a measurement failed");
  return figures;
}

}  // namespace bilevel::benchmarks
