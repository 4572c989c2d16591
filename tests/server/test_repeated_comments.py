from concurrent.futures import ThreadPoolExecutor

from tests.support.timed import URN, Elan


def test_a_comment_that_is_posted_many_times_at_once_is_stored_once(server, ada):
    def send(method, path, body, headers):
        return server.send(method, f"api/{path}", body, headers | ada)

    with ThreadPoolExecutor(6) as pool:
        for number in range(4):
            post = Elan(send, f"{URN}-{number}").post
            assert len(set(pool.map(post, ["Tone"] * 6, ["t=1"] * 6))) == 1
