// Gazebo's end of cosafe's relay. It passes messages between Gazebo's transport and its own stdin and stdout.
//
//   in:   subscribe TOPIC  |  unsubscribe TOPIC  |  advertise TOPIC TYPE  |  publish TOPIC JSON
//   out:  TOPIC JSON
//
// It ends when its stdin does.

#include <google/protobuf/util/json_util.h>

#include <cstdlib>
#include <gz/msgs/Factory.hh>
#include <gz/transport/Node.hh>
#include <iostream>
#include <map>
#include <mutex>
#include <string>

namespace {

struct Output {
  gz::transport::Node::Publisher publisher;
  std::unique_ptr<google::protobuf::Message> message;
};

void Print(const google::protobuf::Message &message, const gz::transport::MessageInfo &info) {
  static std::mutex mutex;
  std::string json;
  if (google::protobuf::util::MessageToJsonString(message, &json).ok()) {
    const std::lock_guard<std::mutex> lock(mutex);
    std::cout << info.Topic() + " " + json + "\n" << std::flush;
  }
}

}  // namespace

int main() {
  std::cin.tie(nullptr);
  gz::transport::Node node;
  std::map<std::string, Output> outputs;
  std::string verb, topic, rest;
  while (std::cin >> verb >> topic && std::getline(std::cin, rest)) {
    rest.erase(0, 1);
    bool done = false;
    if (verb == "subscribe") {
      done = node.Subscribe(topic, &Print);
    } else if (verb == "unsubscribe") {
      done = node.Unsubscribe(topic);
    } else if (verb == "advertise") {
      auto &output = outputs[topic] = {node.Advertise(topic, rest), gz::msgs::Factory::New(rest)};
      done = output.publisher && output.message;
    } else if (auto &output = outputs[topic]; verb == "publish" && output.message) {
      output.message->Clear();
      done = google::protobuf::util::JsonStringToMessage(rest, output.message.get()).ok() &&
             output.publisher.Publish(*output.message);
    }
    if (!done) std::cerr << "cannot " << verb << " " << topic << std::endl;
  }
  // Gazebo's transport may hang at the exit while a message is under way.
  std::_Exit(0);
}
