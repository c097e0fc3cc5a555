#pragma once

#include <array>
#include <functional>
#include <string>
#include <vector>

namespace bilevel::benchmarks {

using Work = std::function<void()>;

/// The wall time of one call.
double secondsOf(const Work& work);
/// The median wall time of each side. They take turns, so that a busy moment slows all alike.
std::vector<double> secondsOfEach(const std::vector<Work>& sides, int rounds);

/// The processor time of this thread so far.
double threadSeconds();

/// NaN for no values.
double median(std::vector<double> values);
double geometricMean(const std::vector<double>& values);

/// Three digits and a unit: "12.3 µs".
std::string duration(double seconds);
/// "2.5×" or "120×".
std::string times(double ratio);

/// "2.5× faster", or "2.5× slower" for a gain below 1.
std::string speedUp(double gain);

/// What follows `key:` in a file such as /proc/self/status.
std::string systemFact(const std::string& path, const std::string& key);
double residentMegabytes();
double peakMegabytes();

using Figures = std::array<double, 4>;
/// Calls `work` in a child process, whose peak memory is its own. The caller must have one thread.
Figures inOwnProcess(const std::function<Figures()>& work);

}  // namespace bilevel::benchmarks
