#pragma once

#include <span>
#include <string>
#include <vector>

namespace bilevel {

/// `value`, rounded to the largest power of ten that is at most `resolution`, with all the digits
/// that this leaves. So values a resolution apart read differently, and noise about 0 reads "0".
std::string formatToResolution(double value, double resolution);

/// `digits` of a value that varies by about `size`, or more if it lies many sizes from 0, as its
/// `centre` does. Rounding noise in that size reads "0".
std::string formatInSize(double value, double size, double centre, int digits = 4);

/// Labels that tell round, ascending values apart, such as those of ticks or contours.
std::vector<std::string> distinctLabels(std::span<const double> values);

}  // namespace bilevel
