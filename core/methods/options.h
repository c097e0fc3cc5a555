#pragma once

#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/point.h"

namespace bilevel {

/// An option, declared once. The form, `--set` and `methods` are made from this.
struct OptionSpec {
  enum class Kind { Number, Integer, Choice };

  std::string name;
  Kind kind = Kind::Number;
  std::string defaultValue;
  Range range;                       ///< of a number or an integer
  std::vector<std::string> choices;  ///< of a choice; a switch has "on" and "off"
  std::string help;
};

OptionSpec numberOption(std::string name, double defaultValue, Range range, std::string help);
OptionSpec integerOption(std::string name, int defaultValue, Range range, std::string help);
/// The first choice is the default.
OptionSpec choiceOption(std::string name, std::vector<std::string> choices, std::string help);
OptionSpec switchOption(std::string name, bool defaultValue, std::string help);

/// `rules`, which every paper's method has: `safeguarded`, or `paper` for the method as printed,
/// with only its misprints corrected.
OptionSpec rulesOption();

/// A valid value for each option of a method.
class Options {
 public:
  /// Throws InputError for an unknown name, or a value that its option does not allow.
  Options(std::span<const OptionSpec> specs, const std::map<std::string, std::string>& given);

  [[nodiscard]] double number(std::string_view name) const;
  [[nodiscard]] int integer(std::string_view name) const { return static_cast<int>(number(name)); }
  [[nodiscard]] const std::string& choice(std::string_view name) const;
  [[nodiscard]] bool isOn(std::string_view name) const { return choice(name) == "on"; }
  [[nodiscard]] bool followsPaper() const { return choice("rules") == "paper"; }

 private:
  std::map<std::string, std::string, std::less<>> values_;
};

}  // namespace bilevel
