#include "core/model/expansion/csv_totals.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include <fmt/core.h>

#include "core/io/utf8.h"
#include "core/model/expansion/csv_numbers.h"

namespace bilevel::csv {
namespace {

/// A statistic is any other figure of a column, such as its median or its standard deviation.
enum class Summary { None, Sum, Mean, Statistic };

/// By the first or the last word, as in "Total 2024" and "Grand total".
Summary summaryNamedBy(std::string_view label) {
  constexpr std::size_t kLongestLabel = 40;
  constexpr std::array<std::string_view, 20> kSums = {
      "total",    "totals", "subtotal", "sum",    "all",       "overall",
      "σ",        "∑",      "summe",    "gesamt", "insgesamt", "gesamtergebnis",
      "ergebnis", "totale", "totaal",   "somme",  "suma",      "summa",
      "合計",     "合计"};
  constexpr std::array<std::string_view, 8> kMeans = {
      "mean", "average", "avg", "mittelwert", "durchschnitt", "moyenne", "media", "promedio"};
  constexpr std::array<std::string_view, 15> kStatistics = {
      "median", "max",    "maximum",   "min", "minimum",  "range", "sd", "std",
      "stdev",  "stddev", "deviation", "var", "variance", "count", "n"};
  constexpr std::string_view kBetweenWords = " :.*()-_=";
  if (label.empty() || label.size() > kLongestLabel) return Summary::None;
  const std::string lowered = lowerCase(label);
  std::string_view text = lowered;
  text = text.substr(0, text.find_last_not_of(kBetweenWords) + 1);
  text.remove_prefix(std::min(text.find_first_not_of(kBetweenWords), text.size()));
  for (const std::string_view word : {text.substr(0, text.find_first_of(kBetweenWords)),
                                      text.substr(text.find_last_of(kBetweenWords) + 1)}) {
    if (std::ranges::find(kSums, word) != kSums.end()) return Summary::Sum;
    if (std::ranges::find(kMeans, word) != kMeans.end()) return Summary::Mean;
    if (std::ranges::find(kStatistics, word) != kStatistics.end()) return Summary::Statistic;
  }
  return Summary::None;
}

bool namesSummary(const Cell& cell) { return summaryNamedBy(cell.text) != Summary::None; }

/// Of one column, over some rows.
struct Tally {
  int filled = 0;
  int numbers = 0;
  double sum = 0;
  double largest = 0;  ///< in magnitude
  std::vector<double> values;

  /// Such a column equals its mean in every row.
  [[nodiscard]] bool isConstant() const { return largest * numbers == std::abs(sum); }
};

/// What a spreadsheet may put below two or more values, besides their sum and their mean.
std::vector<double> statisticsOf(const Tally& tally) {
  std::vector<double> sorted = tally.values;
  std::ranges::sort(sorted);
  const std::size_t size = sorted.size();
  const auto count = static_cast<double>(size);
  double squares = 0;
  for (const double value : sorted) squares += std::pow(value - tally.sum / count, 2);
  return {sorted.front(),
          sorted.back(),
          sorted.back() - sorted.front(),
          (sorted[(size - 1) / 2] + sorted[size / 2]) / 2,
          count,
          squares / count,
          squares / (count - 1),
          std::sqrt(squares / count),
          std::sqrt(squares / (count - 1))};
}

/// The largest number of which all values are multiples, to nine digits. They must not all be 0.
double spacingOf(const Tally& tally) {
  constexpr double kDigits = 9;
  const double unit = std::pow(10, std::floor(std::log10(tally.largest)) - kDigits);
  if (!std::isnormal(unit)) return tally.largest;
  long long divisor = 0;
  for (const double value : tally.values) divisor = std::gcd(divisor, std::llround(value / unit));
  return unit * static_cast<double>(divisor);
}

class SummaryFinder {
 public:
  SummaryFinder(const Layout& layout, bool hasDecimalCommas)
      : layout_(layout),
        hasDecimalCommas_(hasDecimalCommas),
        whole_(layout.width),
        above_(layout.width) {
    RecordReader reader = layout.rows;
    for (; const auto row = reader.nextRow(); ++rowCount_) add(*row, whole_);
  }

  void run() {
    RecordReader reader = layout_.rows;
    for (int index = 0; const auto row = reader.nextRow(); ++index) {
      const bool isLast = index + 1 == rowCount_;
      const auto label = std::ranges::find_if(*row, namesSummary);
      const auto column = static_cast<std::size_t>(label - row->begin());
      if (label != row->end() && column < layout_.width) {
        const bool isSummary = summaryNamedBy(label->text) == Summary::Statistic
                                   ? rowCount_ - index <= kMostSummaries && holdsStatistics(*row)
                                   : bearsOut(*row, column, isLast);
        if (isSummary)
          refuse(*label, fmt::format("the row \"{}\"", label->text), "give it another label");
      }
      if (isLast && (isUnnamedTotal(*row) || isExactSum(*row)))
        refuse(row->front(), "the last row", "move it up");
      add(*row, above_);
    }
  }

 private:
  /// Totals are made before the numbers are rounded for display.
  static constexpr double kRoundedShare = 0.005;
  /// Rows of statistics stand at the end, and are few.
  static constexpr int kMostSummaries = 12;

  [[nodiscard]] std::optional<double> valueAt(const Record& row, std::size_t column) const {
    if (column >= row.size()) return std::nullopt;
    const Numeral numeral = readNumeral(row[column].text);
    return hasDecimalCommas_ ? numeral.withComma : numeral.withPoint;
  }

  void add(const Record& row, std::vector<Tally>& tallies) const {
    for (std::size_t column = 0; column < std::min(row.size(), tallies.size()); ++column) {
      Tally& tally = tallies[column];
      if (!row[column].text.empty()) ++tally.filled;
      if (const auto value = valueAt(row, column)) {
        ++tally.numbers;
        tally.sum += *value;
        if (&tallies == &above_) tally.values.push_back(*value);
        tally.largest = std::max(tally.largest, std::abs(*value));
      }
    }
  }

  static bool agrees(double value, const Tally& tally, Summary summary) {
    if (tally.numbers < 2 || value == 0) return false;
    const double expected = summary == Summary::Sum ? tally.sum : tally.sum / tally.numbers;
    return std::abs(value - expected) <= kRoundedShare * std::abs(expected);
  }

  /// Whether anything besides its label shows that `row` is a summary.
  [[nodiscard]] bool bearsOut(const Record& row, std::size_t labelColumn, bool isLast) const {
    const Summary summary = summaryNamedBy(row[labelColumn].text);
    const Tally& labels = whole_[labelColumn];
    const bool standsAmongNumbers = 2 * labels.numbers > labels.filled;
    if (standsAmongNumbers) return true;
    const bool mayHeadTable = above_[layout_.columns.front()].filled == 0;
    const auto summarises = [&](std::size_t column) {
      const auto value = valueAt(row, column);
      if (!value) return false;
      const Tally others{.numbers = whole_[column].numbers - 1, .sum = whole_[column].sum - *value};
      return agrees(*value, mayHeadTable ? others : above_[column], summary);
    };
    // In the midst of a table, one column may agree by chance.
    if (!isLast) return std::ranges::all_of(layout_.columns, summarises) || sumsTwoColumns(row);
    for (std::size_t column = 0; column < layout_.width; ++column) {
      if (summarises(column) && (summary == Summary::Sum || !above_[column].isConstant()))
        return true;
    }
    return summary == Summary::Sum && std::ranges::all_of(layout_.columns, [&](int column) {
             return above_[column].numbers >= 2 &&
                    std::abs(valueAt(row, column).value_or(0)) >= std::abs(above_[column].sum);
           });
  }

  [[nodiscard]] bool sumsColumn(const Record& row, std::size_t column) const {
    return agrees(valueAt(row, column).value_or(0), above_[column], Summary::Sum);
  }

  [[nodiscard]] bool sumsTwoColumns(const Record& row) const {
    int count = 0;
    for (std::size_t column = 0; column < layout_.width; ++column)
      count += sumsColumn(row, column) ? 1 : 0;
    return count >= 2;
  }

  /// Its first cell is empty where all others are filled, or a word where all others are numbers.
  [[nodiscard]] bool isUnnamedTotal(const Record& row) const {
    const Tally& labels = above_.front();
    const int standard = row.front().text.empty() ? labels.filled : labels.numbers;
    const auto isSum = [&](int column) { return sumsColumn(row, column); };
    const auto isMean = [&](int column) {
      const Tally& tally = above_[column];
      return !tally.isConstant() && agrees(valueAt(row, column).value_or(0), tally, Summary::Mean);
    };
    return !valueAt(row, 0) && standard == rowCount_ - 1 &&
           (std::ranges::any_of(layout_.columns, isSum) ||
            std::ranges::all_of(layout_.columns, isMean));
  }

  /// Under any label, so only where chance cannot explain it: 1, 3, 5, 9 is ordinary data.
  /// The odds grow with the number of values that the cell could have had, and with its leap
  /// beyond the largest one above.
  [[nodiscard]] bool isExactSum(const Record& row) const {
    constexpr int kLeastRows = 3;
    constexpr double kLeastOdds = 500;
    constexpr double kRounding = 1e-12;
    double odds = 1;
    for (std::size_t column = 0; column < layout_.width; ++column) {
      const Tally& tally = above_[column];
      const double value = valueAt(row, column).value_or(0);
      const double size = std::abs(value);
      const bool addsUp = tally.numbers >= kLeastRows && size > tally.largest &&
                          std::abs(value - tally.sum) <= kRounding * size;
      if (addsUp) odds *= size / spacingOf(tally) * size / tally.largest;
    }
    return odds >= kLeastOdds;
  }

  [[nodiscard]] bool holdsStatistics(const Record& row) const {
    return std::ranges::all_of(layout_.columns, [&](int column) {
      const auto value = valueAt(row, column);
      if (!value || above_[column].numbers < 2) return false;
      // It may have been rounded to its last digit.
      const std::string_view text = row[column].text;
      const std::size_t mark = text.rfind(hasDecimalCommas_ ? ',' : '.');
      const double decimals =
          mark == std::string_view::npos ? 0 : static_cast<double>(text.size() - mark - 1);
      return std::ranges::any_of(statisticsOf(above_[column]), [&](double figure) {
        return std::abs(*value - figure) <=
               std::max(kRoundedShare * std::abs(figure), std::pow(10, -decimals) / 2);
      });
    });
  }

  [[noreturn]] void refuse(const Cell& cell, const std::string& row, const char* otherwise) const {
    layout_.rows.fail(
        cell, fmt::format("{} seems to be a total or another summary of the rows, and would "
                          "count as one more; delete it, or begin it with \"# \"; if "
                          "it is data, {}",
                          row, otherwise));
  }

  const Layout& layout_;
  bool hasDecimalCommas_;
  int rowCount_ = 0;
  std::vector<Tally> whole_;
  std::vector<Tally> above_;
};

}  // namespace

void refuseSummaryRows(const Layout& layout, bool hasDecimalCommas) {
  SummaryFinder(layout, hasDecimalCommas).run();
}

}  // namespace bilevel::csv
