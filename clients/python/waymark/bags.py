"""Scans from ROS 1 bags, ROS 2 bags and MCAP files. It needs the extra "bags"."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .clouds import Scan
from .errors import InvalidError, NoSuchError, WaymarkError
from .ros import Frames, frame_of

try:
    from mcap.reader import make_reader
    from rosbags.highlevel import AnyReader
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore
except ImportError as error:
    raise ImportError('Reading bags needs the client\'s extra "bags": pip install "./clients/python[bags]"') from error


@dataclass
class Bag:
    kinds: dict[str, str]  # each topic's type, without its package
    messages: Callable[[list[str]], Iterator[tuple[str, Any]]]  # of some topics, in order of time

    def topics(self, *kinds: str) -> list[str]:
        return sorted(topic for topic, kind in self.kinds.items() if kind in kinds)

    def choose(self, kind: str, wanted: str, option: str) -> str:
        """The topic that was asked for, or else the only one. Empty if there is none."""
        topics = self.topics(kind)
        matching = [topic for topic in topics if not wanted or topic.lstrip("/") == wanted.lstrip("/")]
        if len(matching) > 1:
            raise InvalidError(f"several topics have {kind}: {', '.join(topics)}. Choose one with {option}")
        if wanted and not matching:
            raise InvalidError(f"there is no {kind} on {wanted}. It is on: {', '.join(topics) or 'no topic'}")
        return matching[0] if matching else ""


def open_ros1_mcap(file: Path, stack: ExitStack) -> Bag | None:
    """rosbags reads MCAP only in ROS 2's encoding, so for ROS 1's it just decodes the messages."""
    stream = stack.enter_context(file.open("rb"))
    if stream.read(5) != b"\x89MCAP":
        return None
    stream.seek(0)
    reader = make_reader(stream)
    summary = reader.get_summary()
    channels = [each for each in summary.channels.values() if each.message_encoding == "ros1"] if summary else []
    if not summary or not channels:
        return None
    schemas = {channel.topic: summary.schemas[channel.schema_id] for channel in channels}

    def messages(topics: list[str]) -> Iterator[tuple[str, Any]]:
        store = get_typestore(Stores.EMPTY)
        names = {topic: "/msg/".join(schemas[topic].name.split("/")) for topic in topics}
        for topic, name in names.items():
            store.register(get_types_from_msg(schemas[topic].data.decode(), name))
        for _, channel, message in reader.iter_messages(topics):
            yield channel.topic, store.deserialize_ros1(message.data, names[channel.topic])

    return Bag({topic: schema.name.rpartition("/")[2] for topic, schema in schemas.items()}, messages)


def open_with_rosbags(file: Path, stack: ExitStack) -> Bag:
    # Bags from before ROS 2 Iron carry no definitions.
    reader = stack.enter_context(AnyReader([file], default_typestore=get_typestore(Stores.ROS2_HUMBLE)))

    def messages(topics: list[str]) -> Iterator[tuple[str, Any]]:
        for connection, _, data in reader.messages([each for each in reader.connections if each.topic in topics]):
            yield connection.topic, reader.deserialize(data, connection.msgtype)

    return Bag({each.topic: each.msgtype.rpartition("/")[2] for each in reader.connections}, messages)


@contextmanager
def opened(file: Path) -> Iterator[Bag]:
    if not file.exists():
        raise NoSuchError(f"{file}: no such file or folder")
    try:
        with ExitStack() as stack:
            yield (open_ros1_mcap(file, stack) if file.is_file() else None) or open_with_rosbags(file, stack)
    except WaymarkError as error:
        raise type(error)(f"{file}: {error}") from error
    except Exception as error:  # A damaged bag fails in any of the libraries and decompressors below.
        raise InvalidError(f"{file}: this cannot be read as a bag: {error!r}. Was the copy cut short?") from error


def read_frames(bag: Bag, odometry: str) -> Frames:
    frames = Frames()
    moving = "" if odometry == "tf" else bag.choose("Odometry", odometry, "odometry")
    topics = [*bag.topics("TFMessage", "tfMessage"), *filter(None, [moving])]
    for topic, message in bag.messages(topics) if topics else ():
        if topic == moving:
            frames.add_odometry(message)
        else:
            frames.add_transforms(message, static=topic.endswith("tf_static"))
    return frames


def read_scans(
    file: str | os.PathLike[str], *, topic: str = "", odometry: str = "", frame: str = "", need_poses: bool = True
) -> Iterator[Scan]:
    """Each PointCloud2 with its sensor's pose, one at a time. Those at times that have no pose are left out.

    `topic` and `odometry` are needed only where the bag has several of their type. Poses come from TF if there is no
    Odometry, or if `odometry` is "tf". `frame` takes the place of the clouds' own, for a bag that lacks its
    transform. Without `need_poses`, the scans of a bag that has no poses all lie at the origin.
    """
    with opened(Path(file)) as bag:
        topic = bag.choose("PointCloud2", topic, "topic")
        if not topic:
            raise InvalidError(f"there is no PointCloud2. The topics are: {', '.join(sorted(bag.kinds)) or 'none'}")
        frames = read_frames(bag, odometry)

        placed = 0
        for _, message in bag.messages([topic]):
            sensor = frame or frame_of(message)
            above = frames.ancestors(sensor)[:-1]
            if need_poses and not frames.odometry and all(frames.edges[each].static for each in above):
                raise InvalidError(f'neither odometry nor TF says how the frame "{sensor}" moves')
            try:
                scan = frames.scan_of(message, sensor)
            except InvalidError as error:
                cure = f'. If the sensor is at "{frames.body}", give that as frame' * ("joins" in str(error))
                raise InvalidError(f"{error}{cure}") from error
            if scan:
                placed += 1
                yield scan
        if not placed:
            raise InvalidError(f"no cloud on {topic} has a pose at its time. Are the stamps on one clock?")
