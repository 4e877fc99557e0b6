// Parses the usual ingest request several times as fast as Protobuf does, which reads labels and
// group indexes one varint at a time. It only picks out the long columns, and leaves all other
// fields, and any unusual encoding, to Protobuf.
//
//   if (!ParseUsualRequest(stream, size, request)) request.ParseFromString(bytes);
#pragma once

#include <google/protobuf/io/zero_copy_stream.h>

#include "fairstep/v1/calls.pb.h"

namespace fairstep {

// `request` must be empty. If true, it is what Protobuf would make of the `size` bytes. If false,
// they may still be valid, and `request` has to be cleared.
bool ParseUsualRequest(google::protobuf::io::ZeroCopyInputStream& bytes, int size,
                       v1::IngestRequest& request);

}  // namespace fairstep
