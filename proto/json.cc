#include "fairstep/proto/json.h"

#include <google/protobuf/util/json_util.h>

#include "fairstep/core/check.h"
#include "fairstep/core/text.h"

namespace fairstep {

bool HasJsonForm(const google::protobuf::Message& message) {
  std::string json;
  return google::protobuf::util::MessageToJsonString(message, &json).ok();
}

std::string ToJson(const google::protobuf::Message& message) {
  google::protobuf::util::JsonPrintOptions options;
  options.preserve_proto_field_names = true;
  options.always_print_primitive_fields = true;
  std::string json;
  FAIRSTEP_CHECK(google::protobuf::util::MessageToJsonString(message, &json, options).ok());
  return json;
}

absl::Status FromJson(std::string_view json, google::protobuf::Message& message) {
  google::protobuf::util::JsonParseOptions options;
  options.ignore_unknown_fields = true;
  const auto status =
      google::protobuf::util::JsonStringToMessage({json.data(), json.size()}, &message, options);
  if (status.ok()) return absl::OkStatus();
  const std::string cause = status.message().ToString();
  return absl::InvalidArgumentError("not the JSON of a " + message.GetDescriptor()->name() + ": " +
                                    Printable(cause.substr(0, cause.find('\n'))));
}

}  // namespace fairstep
