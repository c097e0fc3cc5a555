#include "core/trace/saved_run.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "core/io/utf8.h"
#include "core/model/limits.h"
#include "core/model/reader.h"
#include "core/trace/enum_names.h"
#include "core/trace/run_validation.h"
#include "core/trace/saved_run_fields.h"

namespace bilevel::saved {
namespace {

using Json = nlohmann::json;

constexpr std::string_view kFormatName = "bilevel-lab-run";

template <class Type>
concept Optional = requires(Type value) { value.has_value(); };
template <class Type>
concept Map = requires { typename Type::mapped_type; };
template <class Type>
concept List = std::same_as<Type, std::vector<typename Type::value_type>>;

/// Writes straight to text, since a document of 100,000 steps would take gigabytes as a tree.
class Writer {
 public:
  [[nodiscard]] std::string finish() && { return std::move(text_) + "\n}\n"; }

  template <class Value>
  void operator()(std::string_view key, const Value& value) {
    if constexpr (Optional<Value>) {
      if (value) required(key, *value);
    } else if (value != Value{}) {
      required(key, value);
    }
  }

  template <class Item>
  void operator()(std::string_view key, const std::vector<Item>& items) {
    if (!items.empty()) required(key, items);
  }

  void unlessNaN(std::string_view key, double value) {
    if (!std::isnan(value)) required(key, value);
  }

  void group(std::string_view key, const auto& value) { required(key, value); }

  template <class Value>
  void required(std::string_view key, const Value& value) {
    if (text_.back() != '{') text_ += ',';
    if (depth_ == 0) text_ += '\n';
    write(std::string(key));
    text_ += ':';
    ++depth_;
    write(value);
    --depth_;
  }

 private:
  void write(const std::string& text) {
    text_ += Json(text).dump(-1, ' ', false, Json::error_handler_t::replace);
  }
  void write(Status status) { write(std::string(statusName(status))); }

  template <class Value>
  void write(const Value& value) {
    if constexpr (std::is_floating_point_v<Value>) {
      text_ += std::isfinite(value) ? Json(value).dump()
               : std::isnan(value)  ? "\"nan\""
                                    : fmt::format("\"{}\"", value);
    } else if constexpr (std::is_integral_v<Value>) {
      text_ += fmt::format("{}", value);
    } else if constexpr (std::is_enum_v<Value>) {
      write(std::string(nameOf(value)));
    } else if constexpr (List<Value>) {
      text_ += '[';
      for (const auto& item : value) {
        if (&item != value.data()) text_ += ',';
        if (std::is_same_v<Value, std::vector<Step>>) text_ += '\n';
        write(item);
      }
      text_ += ']';
    } else {
      text_ += '{';
      if constexpr (Map<Value>) {
        for (const auto& [key, item] : value) required(key, item);
      } else {
        describe(value, *this);
      }
      text_ += '}';
    }
  }

  std::string text_ = "{";
  int depth_ = 0;
};

[[noreturn]] void failDamaged(const std::string& cause, SourceSpan span = {}) {
  throw InputError("the saved run is damaged: " + cause, span);
}

/// Reads one value. Fields that it does not know are skipped.
class Reader {
 public:
  explicit Reader(const Json& json, const Reader* parent = nullptr, std::string_view key = {},
                  std::size_t position = 0)
      : json_(json), parent_(parent), key_(key), position_(position) {}

  template <class Value>
  void operator()(std::string_view key, Value& value) const {
    const auto found = json_.find(key);
    if (found != json_.end()) Reader(*found, this, key).read(value);
  }

  void unlessNaN(std::string_view key, double& value) const { (*this)(key, value); }
  void group(std::string_view key, auto& value) const { (*this)(key, value); }

  template <class Value>
  void required(std::string_view key, Value& value) const {
    if (!json_.contains(key)) failDamaged(Reader(json_, this, key).path() + " is missing");
    (*this)(key, value);
  }

  void read(std::string& text) const {
    require(json_.is_string(), "text");
    text = json_.get<std::string>();
  }

  void read(bool& flag) const {
    require(json_.is_boolean(), "true or false");
    flag = json_.get<bool>();
  }

  void read(int& number) const {
    require(json_.is_number_integer() &&
                std::abs(json_.get<double>()) < std::numeric_limits<int>::max(),
            "a whole number");
    number = json_.get<int>();
  }

  void read(std::uint64_t& number) const {
    require(json_.is_number_unsigned(), "a whole number from 0 up");
    number = json_.get<std::uint64_t>();
  }

  void read(double& number) const {
    const std::string_view name = word();
    require(json_.is_number() || name == "nan" || name == "inf" || name == "-inf", "a number");
    number = name.empty()    ? json_.get<double>()
             : name == "nan" ? kNaN
             : name == "inf" ? kInfinity
                             : -kInfinity;
  }

  void read(Status& status) const {
    require(statusNamed(word()).has_value(), "a status");
    status = *statusNamed(word());
  }

  template <class Value>
  void read(Value& value) const {
    if constexpr (std::is_enum_v<Value>) {
      const auto names = allNames(Value{});
      const auto position = std::ranges::find(names, word()) - names.begin();
      require(position < std::ssize(names), fmt::format("a word such as \"{}\"", names[0]));
      value = static_cast<Value>(position);
    } else if constexpr (Optional<Value>) {
      if (!json_.is_null()) read(value.emplace());
    } else if constexpr (List<Value>) {
      require(json_.is_array(), "a list");
      for (const Json& item : json_) {
        const Reader reader(item, this, {}, value.size());
        reader.read(value.emplace_back());
      }
    } else {
      require(json_.is_object(), "an object");
      if constexpr (Map<Value>) {
        for (const auto& [key, item] : json_.get_ref<const Json::object_t&>())
          Reader(item, this, key).read(value[key]);
      } else {
        describe(value, *this);
      }
    }
  }

 private:
  [[nodiscard]] std::string_view word() const {
    return json_.is_string() ? std::string_view(json_.get_ref<const std::string&>()) : "";
  }

  [[nodiscard]] std::string path() const {
    if (parent_ == nullptr) return "";
    const std::string outer = parent_->path();
    if (key_.empty()) return fmt::format("{}[{}]", outer, position_);
    return outer + (outer.empty() ? "" : ".") + shortened(key_, 40);
  }

  void require(bool holds, std::string_view wanted) const {
    if (!holds) failDamaged(fmt::format("{} should be {}", path(), wanted));
  }

  const Json& json_;
  const Reader* parent_;
  std::string_view key_;
  std::size_t position_;
};

/// The parser would first build all of an endless nest.
void requireShallow(std::string_view text) {
  int depth = 0;
  bool isQuoted = false;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char character = text[at];
    if (character == '\\') ++at;
    if (character == '"') isQuoted = !isQuoted;
    if (isQuoted) continue;
    if (character == ']' || character == '}') --depth;
    if ((character == '[' || character == '{') && ++depth > kMostNesting)
      failDamaged(fmt::format("its brackets nest more than {} deep", kMostNesting),
                  spanAt(text, at));
  }
}

Json parsedJson(std::string_view text) {
  requireShallow(text);
  try {
    return Json::parse(text);
  } catch (const Json::parse_error& error) {
    failDamaged(error.byte > text.size() ? "the file ends too early" : "this is not valid JSON",
                spanAt(text, std::max<std::size_t>(error.byte, 1) - 1));
  } catch (const Json::out_of_range&) {
    failDamaged("a number is too large");
  }
}

void requireKnownFormat(const Json& json) {
  const auto format = json.find("format");
  if (format == json.end() || !format->is_string() || format->get<std::string>() != kFormatName) {
    throw InputError(
        "this JSON is not a saved run of Bilevel Lab, or is a damaged one; \"solve --log "
        "run.json\" writes one");
  }
  int version = 0;
  Reader(json).required("version", version);
  if (version < 1) failDamaged("version should be 1 or more");
  if (version <= kSavedRunVersion) return;
  throw InputError(
      fmt::format("the saved run has format version {}, from a newer Bilevel Lab; this "
                  "one reads up to version {}, so update it",
                  version, kSavedRunVersion));
}

ProblemPtr savedProblem(ProblemSource source) {
  try {
    return readProblem(std::move(source));
  } catch (const InputError& error) {
    failDamaged(fmt::format("line {} of {}: {}", error.span().line,
                            error.file().empty() ? "its problem" : error.file(), error.what()));
  }
}

}  // namespace
}  // namespace bilevel::saved

namespace bilevel {

std::string writeSavedRun(const Run& run) {
  saved::Writer field;
  field.required("format", std::string(saved::kFormatName));
  field.required("version", kSavedRunVersion);
  field.required("problem", run.problem->source);
  field.required("settings", run.settings);
  field.required("result", run.result);
  field.required("steps", run.steps);
  return std::move(field).finish();
}

Run readSavedRun(std::string_view json) {
  const saved::Json document = saved::parsedJson(json);
  saved::requireKnownFormat(document);
  const saved::Reader field(document);
  ProblemSource source;
  field.required("problem", source);
  Run run{saved::savedProblem(std::move(source))};
  field.required("settings", run.settings);
  field.required("result", run.result);
  field.required("steps", run.steps);
  if (const auto misfit = firstMisfit(run)) saved::failDamaged(*misfit);
  return run;
}

}  // namespace bilevel
