// Passes on what a robot's contact sensor feels, as a pose, for which ROS 2 has a standard message.
//
// The pose is the point of contact, and its child frame is the scoped name of what was touched.
#pragma once

#include <gz/msgs/contacts.pb.h>
#include <gz/msgs/pose.pb.h>

#include "system.hh"

namespace cosafe {

class Bumper : public System {
  // Simulated seconds between two messages, while a contact lasts.
  static constexpr double kPeriod = 0.2;

  void SetUp(const sdf::Element &settings, Entities &entities) override {
    const auto own = model_.Name(entities) + "::";
    contacts_ = node_.Advertise<gz::msgs::Pose>(settings.Get<std::string>("topic"));
    Subscribe<gz::msgs::Contacts>(settings.Get<std::string>("sensor_topic"), [this, own](const auto &felt) {
      if (silence_ < kPeriod || felt.contact().empty()) return;
      const auto &contact = felt.contact(0);
      const bool is_first = contact.collision1().name().rfind(own, 0) == 0;
      gz::msgs::Pose message;
      *message.mutable_header()->mutable_stamp() = felt.header().stamp();
      Add(message, "frame_id", "map");
      Add(message, "child_frame_id", (is_first ? contact.collision2() : contact.collision1()).name());
      if (!contact.position().empty()) *message.mutable_position() = contact.position(0);
      message.mutable_orientation()->set_w(1);
      contacts_.Publish(message);
      silence_ = 0;
    });
  }

  void Step(const gz::sim::UpdateInfo &info, Entities &, Lock &) override { silence_ += Seconds(info.dt); }

  static void Add(gz::msgs::Pose &message, const std::string &key, const std::string &value) {
    auto *entry = message.mutable_header()->add_data();
    entry->set_key(key);
    entry->add_value(value);
  }

  gz::transport::Node::Publisher contacts_;
  double silence_ = kPeriod;
};

}  // namespace cosafe
