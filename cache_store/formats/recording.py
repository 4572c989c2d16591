from cache_store.formats.base import Facts, Format


class Recording(Format):
    name, label, stage = "recording", "audio or video file", "timeline"
    noun = "Recording"

    def is_recognised(self) -> bool:
        return self.evident_type.startswith(("audio/", "video/"))

    def facts(self) -> Facts:
        return Facts(timed_kind=self.evident_type.partition("/")[0])
