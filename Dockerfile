# The grader in a container. The instructors' guide says how to run it.
FROM python:3.12-slim
WORKDIR /course
COPY pyproject.toml README.md LICENSE course.py ./
COPY wtalib wtalib
COPY chapters/results chapters/results
RUN pip install --no-cache-dir ".[classroom]"
COPY tools tools
COPY assignments assignments
ENV HOME=/tmp PYTHONUTF8=1
ENTRYPOINT ["python", "-m", "tools.classroom", "grade"]
