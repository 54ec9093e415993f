"""HiGHS refuses a run whose thread count differs from that of the first run on the same thread."""

from concurrent.futures import ThreadPoolExecutor

import highspy

from mscta_opt import audit, read


def run_a_model_of_one_s_own():
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 3)
    highs.addCol(1, 0, 1, 0, [], [])
    return highs.run()


def test_an_audit_shares_a_thread_with_the_user_s_own_models():
    def work():
        before = run_a_model_of_one_s_own()
        audit(read("example:weddings"))
        return before, run_a_model_of_one_s_own()

    with ThreadPoolExecutor(1) as fresh:
        assert fresh.submit(work).result() == (highspy.HighsStatus.kOk,) * 2
