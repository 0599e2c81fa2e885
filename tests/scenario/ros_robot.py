"""A ROS 1 node that plays the simulated rover, and prints what the Waymark node makes of its last scan."""

import json
import queue
import sys
import time
from pathlib import Path

import rospy
from geometry_msgs.msg import Point, Pose, PoseWithCovarianceStamped, Quaternion, Transform, TransformStamped, Vector3
from nav_msgs.msg import Odometry
from rover import POINT, T_BODY_LASER, body_poses, numbers, packed, scans_of
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

PATIENCE_S = 60


def header(time_s, frame):
    return Header(stamp=rospy.Time.from_sec(time_s), frame_id=frame)


def seven(position, turn):
    return [position.x, position.y, position.z, turn.x, turn.y, turn.z, turn.w]


def main(town, count):
    rospy.init_node("rover")
    heard = {PoseWithCovarianceStamped: queue.Queue(), TFMessage: queue.Queue()}
    for topic, kind in (("/waymark/pose", PoseWithCovarianceStamped), ("/tf", TFMessage)):
        rospy.Subscriber(topic, kind, heard[kind].put)
    static, clouds, odometry = publishers = [
        rospy.Publisher(topic, kind, queue_size=100, latch=kind is TFMessage)
        for topic, kind in (("/tf_static", TFMessage), ("/laser/points", PointCloud2), ("/odom", Odometry))
    ]
    gives_up = time.monotonic() + PATIENCE_S
    while not all(each.get_num_connections() for each in publishers):
        assert time.monotonic() < gives_up, "the node did not subscribe"
        time.sleep(0.02)

    mount = numbers(T_BODY_LASER)
    moved = Transform(Vector3(*mount[:3]), Quaternion(*mount[3:]))
    static.publish(TFMessage([TransformStamped(header(0, "base_link"), "laser", moved)]))
    fields = [PointField(name, POINT.fields[name][1], PointField.FLOAT32, 1) for name in POINT.names]
    for scan in scans_of(town, count):
        rows = packed(scan)
        layout = 1, len(rows), fields, False, POINT.itemsize, rows.nbytes, rows.tobytes(), False
        clouds.publish(PointCloud2(header(scan.time_s, "laser"), *layout))
        for time_s, T in body_poses(scan):
            message = Odometry(header=header(time_s, "odom"), child_frame_id="base_link")
            message.pose.pose = Pose(Point(*numbers(T)[:3]), Quaternion(*numbers(T)[3:]))
            odometry.publish(message)
        time.sleep(0.05)

    while (pose := heard[PoseWithCovarianceStamped].get(timeout=PATIENCE_S)).header.stamp.to_sec() < scan.time_s:
        pass
    heard[TFMessage].queue.clear()
    [transform] = heard[TFMessage].get(timeout=PATIENCE_S).transforms
    report = {
        "frames": [pose.header.frame_id, transform.header.frame_id, transform.child_frame_id],
        "pose": seven(pose.pose.pose.position, pose.pose.pose.orientation),
        "covariance": pose.pose.covariance,
        "map_odom": seven(transform.transform.translation, transform.transform.rotation),
    }
    print(json.dumps(report), flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
