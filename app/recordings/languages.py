"""The words of a header in the languages that watches and loggers are set to.

Each is a regular expression for text as ``labels.plain`` spells it: in lower case, with ``u`` for
the Greek letter mu. A phone's locale decides the language of its export, whoever reads the file.
"""

VOLT = (
    r"[vw]olți|[vw]olt(?:s|i|ios?|ti|tia|y|u|ů|ów|ov|ai|ar)?|vôn|вольт\w{0,2}|βολτ|伏特?|ボルト|볼트"
    r"|فولت|וולט|โวลต์|वोल्ट"
)
SECOND = r"se[ckg]s?|se[ck][ou]nd\w{0,2}|segundos?|sekun[td]\w{0,3}|saniye|detik|сек\w{0,5}|秒|초"
MILLI = r"mill?[ie]|м[иі]лл?[иі]|uιλι|毫|ミリ|밀리|م[ي]?لل?ي|מילי|มิลลิ|मिली"
MICRO = r"mi[ck]ro|м[иі]кро|uικρο|微|マイクロ|마이크로|ما?يكرو|מיקרו|ไมโคร|माइक्रो"

HERTZ = (
    r"hz|h[eé]r[tcz]\w{0,5}|héc|herț\w?|гц|[гх]ерц\w{0,2}|হার্জ|χερτζ|赫[兹茲]?|ヘルツ|헤르츠|هرتز|הרץ|เฮิรตซ์|हर्ट्ज़?"
    r"|sps|(?:samples?|sa?|muestras|amostras|campioni|[eé]ch(?:antillons)?|werte) ?"
    r"(?:/|per|por|par|pro|al) ?(?:s|se[ckg]\w{0,5})"
)
SAMPLING = (
    r"muestreo|mostreig|[eé]chantillonnage|campionamento|amostragem|e[sșş]antionare"
    r"|abtast|messrate|messfrequenz|bemonster|samplings[a-z]|sample(?:frek|snel|hast)|n[aä]ytteenotto"
    r"|pr[oó]bkowani|vzorkov|vzorčenj|uzorkovanj|mintav[eé]tel|[oö]rnekleme|pensampelan|laju sampel"
    r"|lấy mẫu|дискретиза|выборки|вибірки|δειγuατοληψ|[采採取抽][样樣]|サンプリング|サンプルレート"
    r"|샘플링|샘플 ?(?:속도|레이트)|דגימה"
)
OFTEN = (
    r"abtastung|fre[ckq]|fréq|freqü|rat[aeă]|taxa|tasa|taux|hastighed|snelheid|taajuus|częstotliwo|brzina"
    r"|h[ıi]z|oran|kadar|laju|tốc độ|tần số|частот|συχν|ρυθu"
    r"|[率频頻]|周波数|レート|속도|주파수|레이트|קצב"
)
NOT_SAMPLING = (
    r"filt|pass|notch|mains|band|cut|line|[hl]pf|netz|secteur|фильтр|фільтр|[滤濾]波|フィルタ|필터"
    r"|\bpaso\b|corte|coupure|taglio|grenz|полос|срез|[低高带帶]通|[带帶][宽寬]|帯域|대역"
)
UNIT = r"unit|unidad|einheit|eenheid|enhe[dt]|yksikk|jedno[st]|birim|единиц|одиниц|[单單単]位|단위"

ECG = r"e[ck]g|ele[ck]?tro[ck]ardio|экг|екг|ηκγ|心[电電]|심전도"
TIME = (
    r"time|stamp|elapsed|zeit|temps|tiempo|tempo|tijd|время|[时時][间間]|時刻|시간"
    r"|\b(?:t|ts|tm|tid|aika|czas|čas|idő|zaman)\b"
)
