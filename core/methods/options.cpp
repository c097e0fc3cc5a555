#include "core/methods/options.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>
#include <stdexcept>
#include <utility>

#include <fmt/core.h>

#include "core/model/input_error.h"
#include "core/text.h"

namespace bilevel {
namespace {

std::optional<double> parseOptionNumber(std::string_view text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  double value = 0;
  const char* const last = text.data() + text.size();
  const auto [end, error] = std::from_chars(text.data(), last, value);
  if (error != std::errc() || end != last || !std::isfinite(value)) return std::nullopt;
  return value;
}

void validateOption(const OptionSpec& spec, const std::string& value) {
  if (spec.kind == OptionSpec::Kind::Choice) {
    if (std::ranges::find(spec.choices, value) != spec.choices.end()) return;
    throw InputError(fmt::format("the option {} cannot be \"{}\"; its choices are {}", spec.name,
                                 value, listInWords(spec.choices)));
  }
  const bool whole = spec.kind == OptionSpec::Kind::Integer;
  const auto number = parseOptionNumber(value);
  if (number && spec.range.contains(*number) && (!whole || *number == std::floor(*number))) return;
  throw InputError(fmt::format("the option {} cannot be \"{}\"; it takes a {} from {} to {}",
                               spec.name, value, whole ? "whole number" : "number",
                               formatNumber(spec.range.lower), formatNumber(spec.range.upper)));
}

}  // namespace

OptionSpec numberOption(std::string name, double defaultValue, Range range, std::string help) {
  return {std::move(name), OptionSpec::Kind::Number, fmt::format("{}", defaultValue), range, {},
          std::move(help)};
}

OptionSpec integerOption(std::string name, int defaultValue, Range range, std::string help) {
  OptionSpec spec = numberOption(std::move(name), defaultValue, range, std::move(help));
  spec.kind = OptionSpec::Kind::Integer;
  return spec;
}

OptionSpec choiceOption(std::string name, std::vector<std::string> choices, std::string help) {
  std::string first = choices.front();
  return {std::move(name),    OptionSpec::Kind::Choice, std::move(first), {},
          std::move(choices), std::move(help)};
}

OptionSpec switchOption(std::string name, bool defaultValue, std::string help) {
  OptionSpec spec = choiceOption(std::move(name), {"on", "off"}, std::move(help));
  spec.defaultValue = defaultValue ? "on" : "off";
  return spec;
}

OptionSpec rulesOption() {
  return choiceOption(
      "rules", {"safeguarded", "paper"},
      "With paper, no scaling and none of our safeguards: only misprints are corrected");
}

Options::Options(std::span<const OptionSpec> specs,
                 const std::map<std::string, std::string>& given) {
  for (const OptionSpec& spec : specs) values_[spec.name] = spec.defaultValue;
  for (const auto& [name, value] : given) {
    const auto spec = std::ranges::find(specs, name, &OptionSpec::name);
    if (spec == specs.end()) {
      std::vector<std::string> names;
      for (const OptionSpec& known : specs) names.push_back(known.name);
      throw InputError(fmt::format("this method has no option \"{}\"; it has {}", name,
                                   names.empty() ? "none" : listInWords(names)));
    }
    validateOption(*spec, value);
    values_[name] = value;
  }
}

double Options::number(std::string_view name) const {
  return parseOptionNumber(choice(name)).value();
}

const std::string& Options::choice(std::string_view name) const {
  const auto found = values_.find(name);
  if (found == values_.end()) throw std::logic_error(fmt::format("undeclared option {}", name));
  return found->second;
}

}  // namespace bilevel
