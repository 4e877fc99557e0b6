// The standard reflection service. gRPC's own cannot check a token or end its streams at shutdown,
// and does not know the v1 protocol.
#include <google/protobuf/descriptor.h>
#include <google/protobuf/descriptor.pb.h>

#include <algorithm>

#include "fairstep/core/status.h"
#include "fairstep/server/grpc/methods.h"
#include "fairstep/server/grpc/wire.h"
#include "fairstep/v1/service.pb.h"
#include "grpc/reflection/v1/reflection.pb.h"
#include "grpc/reflection/v1alpha/reflection.pb.h"

namespace fairstep::server {
namespace {

using google::protobuf::FileDescriptor;
// The two versions are the same on the wire.
using grpc::reflection::v1::ServerReflectionRequest;
using grpc::reflection::v1::ServerReflectionResponse;

// No code uses these schemas, so the linker would leave them out.
[[gnu::used]] constexpr const void* kReflectedSchemas[] = {
    &descriptor_table_fairstep_2fv1_2fservice_2eproto,
    &descriptor_table_grpc_2freflection_2fv1alpha_2freflection_2eproto};

// The file first, then all that it imports.
void DescribeFile(const FileDescriptor& root, ServerReflectionResponse& response) {
  std::vector<const FileDescriptor*> files = {&root};
  for (std::size_t next = 0; next < files.size(); ++next) {
    const FileDescriptor& file = *files[next];
    google::protobuf::FileDescriptorProto description;
    file.CopyTo(&description);
    file.CopyJsonNameTo(&description);
    response.mutable_file_descriptor_response()->add_file_descriptor_proto(
        description.SerializeAsString());
    for (int i = 0; i < file.dependency_count(); ++i) {
      if (std::count(files.begin(), files.end(), file.dependency(i)) == 0) {
        files.push_back(file.dependency(i));
      }
    }
  }
}

ServerReflectionResponse Reflect(const ServerReflectionRequest& request) {
  const auto& pool = *google::protobuf::DescriptorPool::generated_pool();
  ServerReflectionResponse response;
  response.set_valid_host(request.host());
  *response.mutable_original_request() = request;

  const FileDescriptor* file = nullptr;
  if (request.has_file_by_filename()) file = pool.FindFileByName(request.file_by_filename());
  if (request.has_file_containing_symbol()) {
    // The pool finds a method or a field only once the file of its parent is loaded.
    const std::string& symbol = request.file_containing_symbol();
    pool.FindFileContainingSymbol(symbol.substr(0, symbol.rfind('.')));
    file = pool.FindFileContainingSymbol(symbol);
  }

  if (file != nullptr) {
    DescribeFile(*file, response);
  } else if (request.has_list_services()) {
    for (const char* name :
         {kServiceName.data(), "grpc.health.v1.Health", "grpc.reflection.v1.ServerReflection",
          "grpc.reflection.v1alpha.ServerReflection"}) {
      response.mutable_list_services_response()->add_service()->set_name(name);
    }
  } else if (pool.FindMessageTypeByName(request.all_extension_numbers_of_type()) != nullptr) {
    // No schema here declares an extension.
    response.mutable_all_extension_numbers_response()->set_base_type_name(
        request.all_extension_numbers_of_type());
  } else {
    response.mutable_error_response()->set_error_code(grpc::StatusCode::NOT_FOUND);
    response.mutable_error_response()->set_error_message("no such file, symbol or extension");
  }
  return response;
}

class ReflectionCall final : public Call {
 private:
  absl::Status OnMessage(grpc::ByteBuffer& message) override {
    ServerReflectionRequest request;
    FAIRSTEP_RETURN_IF_ERROR(ParseMessage(message, request));
    const grpc::ByteBuffer response = ToBuffer(Reflect(request));
    const MutexLock lock(mu_);
    if (!ended()) Write(response);
    return absl::OkStatus();
  }

  void Advance() override ABSL_EXCLUSIVE_LOCKS_REQUIRED(mu_) {
    if (!closed().ok() || messages_ended()) return End(closed());
    if (!writing()) Read();
  }
};

}  // namespace

std::shared_ptr<Call> NewReflectionCall() { return std::make_shared<ReflectionCall>(); }

}  // namespace fairstep::server
