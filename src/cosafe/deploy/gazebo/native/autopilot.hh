// What an autopilot adds to Gazebo's velocity controller, and the wind that it has to work against.
//
// That controller alone drifts with any wind. This one holds the position at which the commanded velocities
// should have brought the vehicle, and stops the rotors on the ground.
#pragma once

#include <gz/msgs/boolean.pb.h>
#include <gz/msgs/vector3d.pb.h>

#include <gz/sim/Link.hh>

#include "system.hh"

namespace cosafe {

class Autopilot : public System {
  // Seconds between two outputs, and in which the vehicle gets most of the way to a commanded velocity.
  static constexpr double kPeriod = 0.02, kLag = 0.2;
  // Metres a second for each metre off the setpoint, and metres a second squared.
  static constexpr double kGain = 1.5, kMostAcceleration = 4;
  // Metres: the most by which the setpoint leads the vehicle, and the height at which that has landed.
  static constexpr double kLeash = 1, kTouchdown = 0.04;

  void SetUp(const sdf::Element &settings, Entities &entities) override {
    const auto prefix = settings.Get<std::string>("controller");
    drag_ = settings.Get<double>("drag");
    body_ = gz::sim::Link(model_.CanonicalLink(entities));
    velocities_ = node_.Advertise<gz::msgs::Twist>(prefix + "/cmd_vel");
    rotors_ = node_.Advertise<gz::msgs::Boolean>(prefix + "/enable");
    Subscribe<gz::msgs::Twist>(settings.Get<std::string>("topic"), [this](const auto &command) {
      const auto linear = gz::msgs::Convert(command.linear());
      if (linear.IsFinite() && std::isfinite(command.angular().z())) {
        command_ = linear;
        turn_rate_ = command.angular().z();
      }
    });
    Subscribe<gz::msgs::Vector3d>(settings.Get<std::string>("wind_topic"), [this](const auto &wind) {
      if (gz::msgs::Convert(wind).IsFinite()) wind_ = gz::msgs::Convert(wind);
    });
  }

  void Step(const gz::sim::UpdateInfo &info, Entities &entities, Lock &) override {
    if (info.paused) return;
    if (is_flying_ && wind_.Length() > 0) body_.AddWorldForce(entities, wind_ * drag_);
    if ((unsent_ += Seconds(info.dt)) < kPeriod - 1e-9) return;
    const auto pose = body_.WorldPose(entities).value_or(gz::math::Pose3d());
    if (!is_flying_) {
      setpoint_ = pose.Pos();
      expected_ = Vector3d::Zero;
    }
    const bool flies = pose.Z() > kTouchdown || command_.Z() > 0;
    if (flies != is_flying_) {
      gz::msgs::Boolean enable;
      enable.set_data(is_flying_ = flies);
      rotors_.Publish(enable);
    }
    if (is_flying_) Steer(pose, unsent_);
    unsent_ = 0;
  }

  void Steer(const gz::math::Pose3d &pose, double seconds) {
    const Vector3d wanted = gz::math::Quaterniond(0, 0, pose.Rot().Yaw()).RotateVector(command_);
    expected_ += Limited((wanted - expected_) / kLag, kMostAcceleration) * seconds;
    const Vector3d error = Limited(setpoint_ + expected_ * seconds - pose.Pos(), kLeash);
    setpoint_ = pose.Pos() + error;
    gz::msgs::Twist output;
    // The controller takes velocities in the tilted frame of the body.
    gz::msgs::Set(output.mutable_linear(), pose.Rot().RotateVectorReverse(wanted + error * kGain));
    output.mutable_angular()->set_z(turn_rate_);
    velocities_.Publish(output);
  }

  static Vector3d Limited(const Vector3d &vector, double most) {
    return vector.Length() > most ? vector.Normalized() * most : vector;
  }

  gz::sim::Link body_;
  gz::transport::Node::Publisher velocities_, rotors_;
  Vector3d command_, wind_, setpoint_, expected_;
  double turn_rate_ = 0, drag_ = 0, unsent_ = kPeriod;
  bool is_flying_ = false;
};

}  // namespace cosafe
