"""What a worker does to learn a stay. Only it imports the method, which the monitor never needs."""

from monitor.learning.task import Answer, Task


def check(task: Task) -> bool:
    from monitor.learning.replay import loses_a_seizure

    return loses_a_seizure(task)


def learn(task: Task) -> Answer:
    from monitor.learning.offer import learn_stay

    return learn_stay(task)
